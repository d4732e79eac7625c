import { Duration, type JobInput, type JobSettings, Memory } from "@hpc/core";
import { parseArray } from "@hpc/core/script";
import fc from "fast-check";
import { expect, it } from "vitest";
import { names, renderAccepted, specOf } from "./attempt.ts";
import type { Subject } from "./options.ts";
import { COMPANIONS, companionOf, type Key, samplesOf } from "./samples.ts";

const SEED = 20_240_607;
const RUNS = 200;

const whole = (max: number) => fc.integer({ min: 1, max });

/** Drawn beside the samples. */
const RANGES: Partial<Record<Key, fc.Arbitrary<unknown>>> = {
  name: fc.stringMatching(/^[a-z][a-z0-9_]{0,11}$/),
  cpus: whole(128),
  mem: whole(2 ** 29).map((count) => `${count + 2 ** 16}K`),
  memPerCpu: whole(2 ** 24).map((count) => `${count + 2 ** 16}K`),
  time: whole(14 * 86_400).map((count) => `${count}s`),
};

export function testRoundTrip(subject: Subject): void {
  const { scheduler, readsBackAs = (same) => same } = subject;
  const declared = scheduler.capabilities.keys;

  it.skipIf(!scheduler.readDirectives)("reads back the keys that it declares, after rounding", () => {
    const unseen = new Set(declared);
    const check = (wanted: JobInput) => {
      const rendered = renderAccepted(subject, wanted);
      const expected = readsBackAs(specOf(subject, rendered.keys));
      const read = scheduler.readDirectives?.(rendered.script, "job.sh");
      for (const key of declared) {
        if (expected[key] === undefined || names(rendered, key) || names(rendered, COMPANIONS[key] ?? key))
          continue;
        const found = comparable(key, roundedBack(subject, read?.settings[key], expected[key]));
        expect(found, `${key} in\n${rendered.script}`).toEqual(comparable(key, expected[key]));
        expect(read?.lines[key], `the line of ${key} in\n${rendered.script}`).toBeGreaterThan(0);
        unseen.delete(key);
      }
    };
    const alone = declared.map((key): [JobInput] => [
      { ...companionOf(subject, key), [key]: samplesOf(subject, key)[0] },
    ]);
    fc.assert(fc.property(jobs(subject), check), {
      seed: SEED,
      numRuns: RUNS,
      examples: alone,
      includeErrorInReport: true,
    });
    expect([...unseen], "declared, but always refused or warned of; give `values` that suit").toEqual([]);
  });
}

function jobs(subject: Subject): fc.Arbitrary<JobInput> {
  const model = subject.scheduler.capabilities.keys.map((key) => {
    const samples = fc.constantFrom(...samplesOf(subject, key));
    const range = subject.values?.[key] ? undefined : RANGES[key];
    return [key, fc.option(range ? fc.oneof(samples, range) : samples, { nil: undefined, freq: 2 })];
  });
  return fc.record<Record<string, unknown>>(Object.fromEntries(model)).map((drawn) => {
    const isKept = (key: Key) =>
      drawn[key] !== undefined &&
      drawn[COMPANIONS[key] ?? key] !== undefined &&
      !(key === "memPerCpu" && drawn.mem);
    const job = Object.fromEntries(Object.entries(drawn).filter(([key]) => isKept(key as Key)));
    // Counts that contradict each other have no right reading.
    if (job.tasks && job.tasksPerNode) job.tasks = Number(job.nodes ?? 2) * Number(job.tasksPerNode);
    else if (job.tasks && job.nodes)
      job.tasks = Number(job.nodes) * Math.ceil(Number(job.tasks) / Number(job.nodes));
    if (job.maxParallel) job.array = String(job.array).replace(/%.*/, "");
    return job;
  });
}

/** The request itself, if what was found is the request rounded up. */
function roundedBack({ rounding }: Subject, found: unknown, wanted: unknown): unknown {
  const isWithin = (excess: number, step: number) => excess >= 0 && excess < step;
  if (found instanceof Memory && wanted instanceof Memory)
    return isWithin(found.bytes - wanted.bytes, Memory.parse(rounding?.memory ?? "1M").bytes)
      ? wanted
      : found;
  if (found instanceof Duration && wanted instanceof Duration) {
    const step = Duration.parse(rounding?.time ?? "1s").milliseconds;
    return isWithin(found.milliseconds - wanted.milliseconds, step) ? wanted : found;
  }
  return found;
}

function comparable(key: Key, value: unknown): unknown {
  if (value instanceof Memory || value instanceof Duration) return String(value);
  if (key === "array" && typeof value === "string") return parseArray(value);
  const mail = key === "mail" && (value as JobSettings["mail"]);
  return mail ? { ...mail, on: mail.on && [...mail.on].sort() } : value;
}
