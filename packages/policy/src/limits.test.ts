import { describe, expect, test } from "vitest";
import { Duration, decide, Memory, parseJobSpec } from "./index.ts";

const job = (keys) => parseJobSpec({ cmd: ["train"], ...keys });
const oom = (peak, granted) => ({
  state: "FAILED",
  cause: "OUT_OF_MEMORY",
  peakMemory: peak && Memory.parse(peak),
  granted,
});
const timedOut = (time) => ({
  state: "TIMED_OUT",
  cause: "TIME_LIMIT",
  granted: { time: time && Duration.parse(time) },
});
const limits = (name, mem, time, more = {}) => ({
  name,
  maxMem: mem && Memory.parse(mem),
  maxTime: time && Duration.parse(time),
  mayEscalateTo: true,
  ...more,
});
const partitions = [
  limits("debug", "1G", "30m"),
  limits("hidden", "8T", "1d", { mayEscalateTo: false }),
  limits("main", "250M", "1d", { maxGpus: 2 }),
  limits("bigmem", "1T", "1d", { maxGpus: 0 }),
  limits("long", "250M", "7d", { preemptible: true, maxGpus: 8 }),
];
const reason = (keys, failure, given = partitions) =>
  decide(job({ partition: "main", ...keys }), failure, { partitions: given }).reason;

/** The attempts of a program that needs 300M. */
function attempts(onOom, peak) {
  let spec = job({ partition: "main", mem: "200M", time: "5m", onOom });
  const tried = [];
  for (let attempt = 1; spec; attempt++) {
    tried.push(`${spec.partition} ${spec.mem}`);
    if (spec.mem.mebibytes >= 300) break;
    spec = decide(spec, oom(peak), { attempt, partitions }).spec;
  }
  return tried;
}

describe("a job that outgrows its partition", () => {
  const steps = ["bump_mem(3x, max=1G)", "escalate_partition"];

  test.each([
    [steps, undefined, ["main 200M", "main 250M", "bigmem 750M"]],
    [steps, "301M", ["main 200M", "bigmem 600M"]],
    [steps.toReversed(), undefined, ["main 200M", "bigmem 600M"]],
    [["escalate_partition"], undefined, ["main 200M", "bigmem 300M"]],
    [[steps[0], "escalate_partition(hidden)"], "301M", ["main 200M", "hidden 600M"]],
    [[steps[0]], undefined, ["main 200M", "main 250M"]],
    [["bump_mem(3x, max=250M)", steps[1]], undefined, ["main 200M", "main 250M"]],
  ])("with %j and a peak of %s", (onOom, peak, expected) => {
    expect(attempts(onOom, peak)).toEqual(expected);
  });

  test.each([
    [
      { mem: "250M", onOom: steps },
      oom(),
      "Resubmitting on partition bigmem, instead of main, with 750M of memory, up from 250M (escalate_partition).",
    ],
    [{ mem: "250M", onOom: "bump_mem" }, oom(), "partition main allows no more than 250M of memory."],
    [{ mem: "200M", onOom: "bump_mem" }, oom("301M"), "and the job was seen to use 301M."],
    [{ memPerCpu: "100M", cpus: 2, onOom: "bump_mem" }, oom(), "with 125M of memory per CPU"],
    [
      { mem: "1T", partition: "bigmem", onOom: steps },
      oom(),
      "no partition that fits the job allows more memory than partition bigmem",
    ],
    [{ mem: "250M", gpus: 1, time: "1h", onOom: steps }, oom(), "no partition that fits"],
    [
      { time: "1h", onOom: "escalate_partition(debug)" },
      oom(),
      "partition debug allows less time than the job asks for",
    ],
    [{ time: "20h", onTimeout: "bump_time" }, timedOut(), "with a time limit of 1d"],
    [
      { time: "1d", onTimeout: ["bump_time", "escalate_partition"] },
      timedOut(),
      "on partition long, instead of main, with a time limit of 2d",
    ],
    [
      { gpus: 2, onOom: "bump_gpus" },
      { state: "FAILED", cause: "GPU_OUT_OF_MEMORY" },
      "main allows no more than 2 GPUs",
    ],
    [
      { partition: "long", time: "2h", onPreempt: "escalate_partition" },
      { state: "FAILED", cause: "PREEMPTED" },
      "on partition main, instead of long",
    ],
    [
      { partition: "long", time: "2d", onPreempt: "escalate_partition" },
      { state: "FAILED", cause: "PREEMPTED" },
      "is safe from preemption",
    ],
    [
      { partition: null, mem: "250M", onOom: "bump_mem" },
      oom(undefined, { partition: "main" }),
      "partition main allows no more",
    ],
  ])("%j", (keys, failure, text) => {
    expect(reason(keys, failure)).toContain(text);
  });

  test("gives up as little time as it can, and no safety", () => {
    const given = [
      limits("debug", "64G", "30m"),
      limits("bigmem", "1T", "1d"),
      limits("main", "250M", "2d"),
      limits("low", "16G", undefined, { preemptible: true }),
    ];
    expect(reason({ mem: "250M", time: "5m", onOom: steps }, oom(), given)).toContain("on partition bigmem");
  });

  test("is bounded by the cluster where jobs name no partition", () => {
    const keys = { partition: null, time: "7d", onTimeout: ["bump_time", "escalate_partition"] };
    expect(reason(keys, timedOut(), [limits(null, undefined, "7d")])).toBe(
      "Not resubmitted: the cluster allows no more than 7d of time; no partition that fits the job allows more time than the cluster.",
    );
  });
});

describe("a bump that the scheduler had already granted", () => {
  const node = { mem: Memory.parse("64G") };

  test.each([
    [
      { time: "5s", onTimeout: "bump_time(2x)" },
      timedOut("1m"),
      "with a time limit of 2m, up from the granted 1m",
    ],
    [
      { time: "5s", onTimeout: "bump_time(2x, max=30s)" },
      timedOut("1m"),
      "the granted time limit is already above the cap of 30s",
    ],
    [{ time: "40s", onTimeout: "bump_time(2x)" }, timedOut("1m"), "with a time limit of 1m20s, up from 40s"],
    [
      { mem: "1G", onOom: "bump_mem(2x)" },
      oom(undefined, node),
      "with 128G of memory, up from the granted 64G",
    ],
    [
      { mem: "1G", onOom: "bump_mem(2x, max=64G)" },
      oom(undefined, node),
      "the granted memory is already at the cap of 64G",
    ],
  ])("%j", (keys, failure, text) => {
    expect(reason(keys, failure, [])).toContain(text);
  });
});
