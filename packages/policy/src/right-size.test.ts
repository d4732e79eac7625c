import fc from "fast-check";
import { expect, test } from "vitest";
import { Duration, Memory, rightSize, suggestRequest } from "./index.ts";

const run = (state, cause, { mem, time, peak, elapsed = "10m", isPipeline }) => ({
  state,
  cause,
  mem: mem && Memory.parse(mem),
  time: time && Duration.parse(time),
  peakMemory: peak && Memory.parse(peak),
  elapsed: Duration.parse(elapsed),
  isPipeline,
});
const ok = (facts) => run("SUCCEEDED", null, facts);
const oom = (facts) => run("FAILED", "OUT_OF_MEMORY", facts);
const timedOut = (time) => run("TIMED_OUT", "TIME_LIMIT", { time, elapsed: time });
const times = (count, each) => Array(count).fill(each);

test.each([
  ["no history", [], "1G", "A starting value"],
  ["too little", [ok({ mem: "32G", peak: "1G" })], "32G", "As in the last successful run"],
  ["a large peak with no request", [ok({ peak: "8G" })], "10G", "The largest peak so far"],
  ["enough", times(3, ok({ mem: "32G", peak: "8G" })), "10G", "95th percentile of the peak in 3"],
  ["one outlier in 20", [ok({ peak: "30G" }), ...times(19, ok({ peak: "8G" }))], "10G", "95th"],
  ["one in 5", [ok({ peak: "16G" }), ...times(4, ok({ peak: "8G" }))], "20G", "95th"],
  ["runs too short to be sampled well", times(3, ok({ peak: "8G", elapsed: "20s" })), "16G", "95th"],
  ["a pipeline", times(3, ok({ peak: "8G", isPipeline: true })), "20G", "95th"],
  ["no peaks", times(5, ok({ mem: "4G" })), "4G", "known for 0 of the 3"],
  ["a repair", [oom({ mem: "200M" }), ok({ mem: "600M", peak: "301M" })], "600M", "killed at 200M"],
  [
    "peaks that a kill refutes",
    [oom({ mem: "200M" }), ...times(4, ok({ mem: "600M", peak: "2M" }))],
    "600M",
    "killed",
  ],
  [
    "a kill after successes",
    [...times(3, ok({ mem: "4G", peak: "2G" })), oom({ mem: "4G" })],
    "6G",
    "no larger",
  ],
  [
    "other failures",
    times(3, run("FAILED", "EXIT_CODE", { mem: "9G", peak: "1M" })),
    "1G",
    "A starting value",
  ],
])("memory from %s", (_, history, value, reason) => {
  const { mem } = rightSize(history);
  expect([String(mem.value), mem.reason]).toEqual([value, expect.stringContaining(reason)]);
});

test.each([
  [[], "1h"],
  [times(3, ok({ time: "1d", elapsed: "2h" })), "3h"],
  [times(3, ok({ time: "1d", elapsed: "1s" })), "5m"],
  [[timedOut("2h")], "3h"],
  [[timedOut("2h"), ok({ time: "4h", elapsed: "3h" })], "4h"],
])("time, case %#", (history, value) => {
  expect(String(rightSize(history).time.value)).toBe(value);
});

test("the starting values and the runs needed can be set", () => {
  const { mem, time } = rightSize([ok({ elapsed: "20m" })], {
    start: { mem: Memory.parse("100M") },
    minRuns: 1,
  });
  expect([String(mem.value), String(time.value)]).toEqual(["100M", "30m"]);
});

test("no request is at or below one that was killed", () => {
  const amount = (unit) =>
    fc.option(
      fc.integer({ min: 1, max: 9000 }).map((count) => count + unit),
      { nil: undefined },
    );
  const facts = fc.record({ mem: amount("M"), peak: amount("M"), time: amount("s"), elapsed: amount("s") });
  const kinds = fc.constantFrom(ok, ok, oom, (each) => run("TIMED_OUT", "TIME_LIMIT", each));
  const holds = (history) => {
    const { mem, time } = rightSize(history);
    const isAbove = (value, killed) => !killed || value.compare(killed) > 0;
    return history.every(
      (each) =>
        isAbove(mem.value, each.cause === "OUT_OF_MEMORY" && each.mem) &&
        isAbove(time.value, each.cause === "TIME_LIMIT" && each.time),
    );
  };
  const history = fc.array(
    fc.tuple(kinds, facts).map(([kind, each]) => kind(each)),
    { maxLength: 30 },
  );
  fc.assert(fc.property(history, holds), { seed: 5, numRuns: 300 });
});

test("a wasteful success gets a better request", () => {
  expect(suggestRequest(ok({ mem: "32G", peak: "4G", time: "1d", elapsed: "2h" }))).toEqual({
    mem: Memory.parse("5G"),
    time: Duration.hours(3),
    reason: "It used 4G of its 32G of memory and 2h of its 1d. With --mem 5G --time 3h it may start sooner.",
  });
});

test.each([
  ok({ mem: "32G", peak: "16G", time: "30m" }),
  ok({ mem: "600M", peak: "2M", time: "10m", elapsed: "1s" }),
  ok({ mem: "32G" }),
  ok({ mem: "32G", peak: "0M" }),
  oom({ mem: "32G", peak: "1G" }),
])("no suggestion, case %#", (each) => {
  expect(suggestRequest(each)).toBeNull();
});
