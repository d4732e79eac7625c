import { expect, test, vi } from "vitest";

const ours = await import("./index.ts");
vi.resetModules();
const theirs = await import("./index.ts");

test("errors of another copy of the package are recognised, each as its own kind", () => {
  const kinds = [
    "ConfigError",
    "SpecError",
    "SubmitError",
    "SchedulerError",
    "NotFoundError",
    "TimeoutError",
    "StoreError",
  ];
  expect(theirs.SpecError).not.toBe(ours.SpecError);
  for (const kind of kinds) {
    const error = new theirs[kind]("It is wrong.");
    expect(error instanceof ours.HpcError).toBe(true);
    expect(kinds.filter((each) => error instanceof ours[each])).toEqual([kind]);
  }
});

test("amounts of another copy are taken as they are", () => {
  const [mem, time] = [theirs.Memory.parse("3G"), theirs.Duration.parse("90s")];
  const spec = ours.parseJobSpec({ cmd: ["true"], mem, time });
  expect([spec.mem.mebibytes, spec.time.seconds]).toEqual([3072, 90]);
  expect([mem instanceof ours.Duration, time instanceof ours.Memory]).toEqual([false, false]);
});

test("look-alikes and subclasses are told apart", () => {
  class Narrow extends ours.SpecError {}
  expect(new Narrow("a") instanceof theirs.SpecError).toBe(true);
  expect(new Narrow("a") instanceof Narrow).toBe(true);
  expect(new ours.SpecError("a") instanceof Narrow).toBe(false);
  for (const value of [null, undefined, "3G", { bytes: 1 }, new Error("a")])
    expect([value instanceof ours.Memory, value instanceof ours.HpcError]).toEqual([false, false]);
});
