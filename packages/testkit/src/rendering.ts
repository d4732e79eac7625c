import { type Managed, SpecError } from "@hpc/core";
import { expect, it, vi } from "vitest";
import { MANAGED, names, render, renderAccepted, tryRender } from "./attempt.ts";
import type { Subject } from "./options.ts";
import { companionOf, type Key, REQUEST_KEYS, STAND_ALONE_KEYS, samplesOf } from "./samples.ts";
import { syntaxErrors } from "./scratch.ts";

export function testRendering(subject: Subject): void {
  const { capabilities, name } = subject.scheduler;
  const managedScript = (changes: Partial<Managed>) => render(subject, {}, { ...MANAGED, ...changes }).script;

  it("renders valid bash, and the same bytes at any time", () => {
    const wanted = REQUEST_KEYS.filter((key) => key !== "memPerCpu").map((key) => [
      key,
      samplesOf(subject, key)[0],
    ]);
    const { keys } = renderAccepted(subject, Object.fromEntries(wanted));
    const delayed = { ...MANAGED, ...(capabilities.delayedStart && { delaySeconds: 120 }) };
    const all = () => [render(subject, keys), render(subject, {}), render(subject, {}, delayed)];
    const first = all();
    for (const { script } of first) expect(syntaxErrors(script)).toBe("");
    vi.setSystemTime(new Date("2040-02-03T04:05:06Z"));
    try {
      expect(all()).toEqual(first);
    } finally {
      vi.useRealTimers();
    }
  });

  it("honours or names every key of a stand-alone job", () => {
    expect([...REQUEST_KEYS, ...STAND_ALONE_KEYS].filter((key) => isDropped(subject, key))).toEqual([]);
  });

  it("honours or names every request of a managed job", () => {
    expect(REQUEST_KEYS.filter((key) => isDropped(subject, key, MANAGED))).toEqual([]);
  });

  it("leaves another scheduler's native options out", () => {
    expect(render(subject, { native: { [`not-${name}`]: ["--foreign"] } }).script).not.toContain("--foreign");
  });

  it("carries the body, the token and the log of a managed job", () => {
    const { script } = render(subject, { cmd: ["the-client-runs-this"], name: "job" }, MANAGED);
    expect(script).toContain(MANAGED.body);
    expect(script).toContain(MANAGED.token);
    expect(script).not.toContain("the-client-runs-this");
    expect(managedScript({ log: `${MANAGED.directory}/other.log` })).toContain("other.log");
  });

  it("renders each array, dependency and delay that it declares in a way of its own", () => {
    const { arrays, dependencies, delayedStart } = capabilities;
    const variants: Partial<Managed>[] = [
      {},
      ...(arrays ? [{ array: { size: 5 } }, { array: { size: 6 } }] : []),
      ...(arrays?.maxParallel ? [{ array: { size: 5, maxParallel: 2 } }] : []),
      ...dependencies.map((condition) => ({
        dependencies: [{ schedulerJobId: subject.unknownJobId, condition }],
      })),
      ...(delayedStart ? [{ delaySeconds: 600 }] : []),
    ];
    const scripts = variants.map(managedScript);
    expect(variants.filter((_, at) => scripts.indexOf(scripts[at] as string) !== at)).toEqual([]);
  });
}

function isDropped(subject: Subject, key: Key, managed?: Managed): boolean {
  const base = companionOf(subject, key);
  const without = tryRender(subject, base, managed);
  // A key goes the way of the one that it qualifies.
  if (Object.keys(base).some((companion) => names(without, companion as Key))) return false;
  const value = samplesOf(subject, key).find((each) => each !== subject.defaults?.[key]);
  const result = tryRender(subject, { ...base, [key]: value }, managed);
  if (names(result, key)) return false;
  return result instanceof SpecError || without instanceof SpecError || result.script === without.script;
}
