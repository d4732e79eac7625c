import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Duration, decide, Memory, parseJobSpec } from "./index.ts";

const job = (keys) => parseJobSpec({ cmd: ["train"], ...keys });
const failed = (cause, more = {}) => ({ state: "FAILED", cause, ...more });
const oom = (peak, granted) => failed("OUT_OF_MEMORY", { peakMemory: peak && Memory.parse(peak), granted });
const timedOut = { state: "TIMED_OUT", cause: "TIME_LIMIT" };

/** The keys of the next attempt, as a job file would give them. */
function next(keys, failure, options) {
  return JSON.parse(JSON.stringify(decide(job(keys), failure, options).spec));
}

describe("bump_mem", () => {
  const onOom = "bump_mem(1.5x, max=128G)";

  test("says what it did", () => {
    const keys = { onOom: "bump_mem(3x, max=1G)" };
    expect(decide(job({ ...keys, mem: "200M" }), oom("301M"))).toEqual({
      action: "resubmit",
      spec: job({ ...keys, mem: "600M" }),
      by: "step",
      step: { kind: "bump_mem", factor: 3, max: Memory.gibibytes(1) },
      delay: Duration.seconds(0),
      reason: "Resubmitting with 600M of memory, up from 200M (bump_mem).",
    });
  });

  test.each([
    [{ mem: "32G" }, oom("33,500M"), { mem: "48G" }],
    [{ mem: "32G" }, oom("50,000M"), { mem: "60000M" }],
    [{ mem: "100G" }, oom(), { mem: "128G" }],
    [{ mem: "101M" }, oom(), { mem: "152M" }],
    [{ memPerCpu: "1G", cpus: 4 }, oom("4100M"), { memPerCpu: "1536M" }],
    [{ memPerCpu: "1G", cpus: 2, tasks: 4, nodes: 2 }, oom("8000M"), { memPerCpu: "2400M" }],
    [{ memPerCpu: "1G", cpus: 1 }, oom("8000M", { cpus: 2 }), { memPerCpu: "4800M" }],
    [{}, oom(undefined, { mem: Memory.parse("2G") }), { mem: "3G" }],
    [{}, oom(undefined, { memPerCpu: Memory.parse("2G") }), { memPerCpu: "3G" }],
    [{}, oom("200M", { mem: Memory.bytes(0) }), { mem: "300M" }],
  ])("grows %j, case %#", (keys, failure, grown) => {
    const { mem, memPerCpu } = next({ ...keys, onOom }, failure);
    expect({ mem, memPerCpu }).toEqual(grown);
  });

  test.each([
    [{ mem: "128G" }, oom(), "Not resubmitted: memory is already at the cap of 128G."],
    [{ mem: "200G" }, oom(), "memory is already above the cap of 128G"],
    [{ mem: "1G" }, failed("GPU_OUT_OF_MEMORY"), "cannot add GPU memory"],
    [{}, oom(), "must set mem"],
  ])("does not apply to %j, case %#", (keys, failure, why) => {
    expect(decide(job({ ...keys, onOom }), failure)).toEqual({
      action: "fail",
      spec: null,
      step: null,
      reason: expect.stringContaining(why),
    });
  });

  test("gives whole MiB, above the request and within the cap, whenever there are any", () => {
    const bytes = fc.oneof(
      fc.integer({ min: 2 ** 20, max: 2 ** 23 }),
      fc.integer({ min: 2 ** 20, max: 2 ** 52 }),
    );
    const check = (mem, peak, cap, factor) => {
      const spec = job({ mem: `${mem}B`, onOom: `bump_mem(${factor}x, max=${cap}B)` });
      const grown = decide(spec, oom(`${peak}B`)).spec?.mem;
      if (Math.floor(cap / 2 ** 20) <= spec.mem.mebibytes) return grown === undefined;
      return grown.bytes % 2 ** 20 === 0 && grown.mebibytes > spec.mem.mebibytes && grown.bytes <= cap;
    };
    const factors = fc.constantFrom(1.0001, 1.5, 999_999);
    fc.assert(fc.property(bytes, bytes, bytes, factors, check), { seed: 1, numRuns: 500 });
  });
});

describe("the other steps", () => {
  test("bump_time grows the request or the grant, up to the cap", () => {
    const onTimeout = "bump_time(2x, max=24h)";
    expect(next({ time: "5h", onTimeout }, timedOut).time).toBe("10h");
    expect(next({ time: "20h", onTimeout }, { state: "TIMED_OUT", cause: null }).time).toBe("1d");
    expect(next({ onTimeout }, { ...timedOut, granted: { time: Duration.hours(1) } }).time).toBe("2h");
    expect(decide(job({ time: "24h", onTimeout }), timedOut).reason).toContain("at the cap of 1d");
    expect(decide(job({ onTimeout }), timedOut).reason).toContain("must set time");
  });

  test("bump_gpus adds GPUs, up to the cap", () => {
    const [onOom, failure] = ["bump_gpus(+2, max=4)", failed("GPU_OUT_OF_MEMORY")];
    expect([1, 3, 4].map((gpus) => next({ gpus, onOom }, failure)?.gpus)).toEqual([3, 4, undefined]);
    expect(next({ onOom }, { ...failure, granted: { gpus: 1 } }).gpus).toBe(3);
  });

  test.each([
    [oom(), { mem: "2G" }],
    [failed("GPU_OUT_OF_MEMORY"), { gpus: 2 }],
    [timedOut, { time: "2h" }],
    [failed("PREEMPTED"), {}],
  ])("only what ran out grows: %j", (failure, grown) => {
    const steps = ["bump_gpus", "bump_time", "bump_mem(2x)", "resubmit"];
    const keys = { mem: "1G", time: "1h", gpus: 1, onOom: steps, onTimeout: steps, onPreempt: steps };
    expect(decide(job(keys), failure).spec).toEqual(job({ ...keys, ...grown }));
  });

  test("escalate_partition with no name clears the partition, once", () => {
    const onOom = "escalate_partition";
    expect(decide(job({ partition: "debug", onOom }), oom()).spec).toStrictEqual(job({ onOom }));
    expect(decide(job({ onOom }), oom()).action).toBe("fail");
  });

  test("escalate_partition climbs a ladder, and never goes back down", () => {
    const onOom = ["escalate_partition(big)", "escalate_partition(huge)"];
    const from = (partition) => next({ partition, onOom }, oom())?.partition;
    expect([undefined, "main", "big", "huge"].map(from)).toEqual(["big", "big", "huge", undefined]);
  });
});

describe("a list", () => {
  test("starts from its first step at each failure", () => {
    const onOom = ["bump_mem(2x, max=3G)", "escalate_partition(big)", "fail", "resubmit"];
    const reasons = [];
    for (let spec = job({ mem: "1G", onOom }); spec; ) {
      const decision = decide(spec, oom(), { hops: reasons.length });
      reasons.push(decision.reason);
      spec = decision.spec;
    }
    expect(reasons).toEqual([
      "Resubmitting with 2G of memory, up from 1G (bump_mem).",
      "Resubmitting with 3G of memory, up from 2G (bump_mem).",
      "Resubmitting on partition big (escalate_partition).",
      "Not resubmitted: memory is already at the cap of 3G; the job is already on partition big.",
    ]);
  });

  test("decides alone, whatever retry allows", () => {
    const retry = { maxAttempts: 3 };
    expect(decide(job({ onOom: "fail", retry }), oom())).toMatchObject({
      spec: null,
      step: { kind: "fail" },
    });
    expect(decide(job({ onOom: [], retry }), oom()).by).toBe("retry");
  });

  test.each([
    [undefined, { hops: 4, retries: 9 }, "resubmit"],
    [undefined, { hops: 5 }, "fail"],
    [undefined, { attempt: 6 }, "fail"],
    [0, {}, "fail"],
    [9, { hops: 8 }, "resubmit"],
  ])("with max_hops %s and %j: %s", (maxHops, options, action) => {
    expect(decide(job({ onPreempt: "resubmit", maxHops }), failed("PREEMPTED"), options).action).toBe(action);
  });

  test("backs off after a node failure, but not after preemption", () => {
    const delays = (cause) =>
      [0, 1, 2].map((hops) => String(decide(job({ onPreempt: "resubmit" }), failed(cause), { hops }).delay));
    expect(delays("NODE_FAILURE")).toEqual(["5s", "10s", "20s"]);
    expect(delays("PREEMPTED")).toEqual(["0s", "0s", "0s"]);
  });
});

describe("callback", () => {
  const keys = { mem: "1G", partition: "main", gpuType: "a100", gpus: 1, env: { A: 1, BATCH: 64 } };
  const spec = job({ ...keys, onOom: ["callback(mend)"] });
  const run = (mend) => decide(spec, oom(), { attempt: 2, callbacks: { mend } });

  test("sees the situation, and sets, merges and unsets keys", () => {
    const decision = run(({ spec, failure, attempt }) => ({
      name: `${failure.cause}-${attempt}`,
      env: { BATCH: spec.env.BATCH / 2 },
      memPerCpu: "2G",
      queue: null,
      gpu_type: null,
    }));
    expect(decision.spec).toEqual(
      job({ name: "OUT_OF_MEMORY-2", env: { A: 1, BATCH: 32 }, memPerCpu: "2G", gpus: 1, onOom: spec.onOom }),
    );
    expect(decision.reason).toContain("(callback mend)");
  });

  test.each([
    ["declined", () => undefined],
    ["is not registered", undefined],
    ["threw an error: Unexpected", () => JSON.parse("")],
    ["returned a promise", () => Promise.reject(new Error("late"))],
    ["returned a bad job: mem:", () => ({ mem: "lots" })],
    ["returned a bad job: memory: is not a known key", () => ({ memory: null })],
    ["returned a bad job: The job has nothing to run", () => ({ cmd: null })],
    ["returned a bad job: onOom[0]", () => ({ onOom: ["explode"] })],
    ["returned a bad job: expected the keys", () => true],
    ["changed array", () => ({ array: "1-3" })],
  ])("does not apply when it %s", (why, mend) => {
    expect(run(mend)).toMatchObject({
      action: "fail",
      reason: expect.stringContaining(`callback(mend) ${why}`),
    });
  });
});

describe("retry", () => {
  const exited = (exitCode) => failed("EXIT_CODE", { exitCode });

  test("counts its own attempts, and no hops", () => {
    const spec = job({ retry: { maxAttempts: 3 } });
    expect(decide(spec, exited(1), { attempt: 6, hops: 4, retries: 1 })).toEqual({
      action: "resubmit",
      spec,
      by: "retry",
      step: null,
      delay: Duration.seconds(10),
      reason: "Resubmitting unchanged after a pause of 10s (retry 2 of 2).",
    });
    expect(decide(spec, exited(1), { attempt: 3 }).reason).toContain("no attempts are left");
    expect(decide(spec, failed("PREEMPTED"), { retries: 2 }).action).toBe("fail");
  });

  test.each([
    [{}, ["5s", "10s", "5m"]],
    [{ initial: "1m", factor: 1 }, ["1m", "1m", "1m"]],
    [{ initial: "1s", factor: 3, max: "1h" }, ["1s", "3s", "1h"]],
    [{ initial: "10m" }, ["10m", "10m", "10m"]],
    [{ initial: "0s" }, ["0s", "0s", "0s"]],
  ])("pauses by %j", (backoff, delays) => {
    const spec = job({ retry: { maxAttempts: 9999, backoff } });
    expect([0, 1, 5000].map((retries) => String(decide(spec, exited(1), { retries }).delay))).toEqual(delays);
  });

  test.each([
    [{ onExitCodes: [75] }, exited(75), "resubmit"],
    [{ onExitCodes: [75] }, exited(1), "fail"],
    [{ onExitCodes: [75] }, failed("SIGNAL"), "fail"],
    [{ onExitCodes: [75] }, timedOut, "resubmit"],
    [{ onStates: ["FAILED"] }, timedOut, "fail"],
    [{}, { state: "LOST", cause: null }, "fail"],
    [{ onStates: ["LOST"] }, { state: "LOST", cause: null }, "resubmit"],
  ])("%j on %j: %s", (retry, failure, action) => {
    expect(decide(job({ retry: { maxAttempts: 2, ...retry } }), failure).action).toBe(action);
  });
});

test.each([
  { state: "CANCELLED", cause: null },
  { state: "CANCELLED", cause: "PREEMPTED" },
  failed("DEPENDENCY"),
  failed("REJECTED"),
])("%j is never retried", (failure) => {
  expect(decide(job({ onPreempt: "resubmit", retry: { maxAttempts: 9 } }), failure).action).toBe("fail");
});

test("marks a failure for which nothing was configured", () => {
  expect(decide(job({ onTimeout: "bump_time" }), oom()).configured).toBe(false);
  expect(decide(job({ retry: { maxAttempts: 1 } }), oom())).not.toHaveProperty("configured");
});
