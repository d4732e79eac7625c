import { Memory, parseJobSpec, SpecError } from "@hpc/core";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { PlacementError, parsePreset, partitionLimits, place } from "./index.ts";

const KEYS = {
  name: "site",
  scheduler: "slurm",
  source: "a test",
  date: "2026-01-01",
  partitions: [
    { name: "bigmem", max_time: "2d", nodes: "big" },
    { name: "gpu", max_time: "10m", nodes: "gpu" },
    { name: "main", max_time: "2d", nodes: "cpu" },
    { name: "short", max_time: "1h", nodes: "cpu" },
    { name: "debug", max_time: "5m", nodes: "cpu", only_when_named: true },
  ],
  nodes: [
    { name: "cpu", count: 4, cpus: 16, mem: "64G", features: ["intel"] },
    { name: "big", count: 1, cpus: 8, mem: "1T", features: ["amd"] },
    { name: "gpu", count: 1, cpus: 32, mem: "128G", gpus: { type: "a100", count: 2 } },
  ],
};
const site = (keys = {}) => parsePreset({ ...KEYS, ...keys });
const job = (keys) => parseJobSpec({ cmd: ["train"], ...keys });
const where = (keys, preset = site(), capacity = undefined) => place(job(keys), preset, { capacity }).spec;
const reasons = ({ candidates }) =>
  Object.fromEntries(candidates.map((each) => [each.partition, each.reason]));

function refusal(keys, preset = site()) {
  try {
    place(job(keys), preset);
  } catch (error) {
    return error;
  }
}

describe("the partition", () => {
  test.each([
    [{ time: "1m" }, "short"],
    [{ time: "1h" }, "short"],
    [{ time: "61m" }, "main"],
    [{ time: "1m", gpus: 1 }, "gpu"],
    [{ time: "1m", gpus: 0 }, "short"],
    [{ time: "1m", mem: "65G" }, "bigmem"],
    [{ time: "1m", cpus: 8, memPerCpu: "9G" }, "bigmem"],
    [{ time: "1m", constraint: "amd" }, "bigmem"],
    [{ time: "1m", constraint: "amd|intel" }, "short"],
    [{ time: "1m", constraint: "[rack1|rack2]" }, "short"],
    [{ time: "1m", tasks: 64 }, "short"],
    [{ time: "1m", partition: "debug" }, "debug"],
    [{ time: "1m", partition: "gpu" }, "gpu"],
    [{}, "main"],
  ])("for %j is %s", (keys, partition) => {
    expect(where(keys).partition).toBe(partition);
  });

  test("for a job with no time is the default one, if that fits", () => {
    const preset = site({
      partitions: KEYS.partitions.map((each) => ({ ...each, default: each.name === "short" })),
    });
    expect([where({}, preset).partition, where({ mem: "100G" }, preset).partition]).toEqual([
      "short",
      "bigmem",
    ]);
  });

  test("has GPUs for a job without them only where there is no other kind", () => {
    expect(refusal({ cpus: 32, time: "1m" }).message).toContain("It would fit if it named partition gpu.");
    expect(where({}, site({ partitions: [KEYS.partitions[1]] })).partition).toBe("gpu");
  });

  test("is told by max_gpus where no nodes are listed", () => {
    const preset = site({ nodes: null, partitions: [{ name: "a" }, { name: "b", max_gpus: 4 }] });
    expect([where({}, preset).partition, where({ gpus: 1 }, preset).partition]).toEqual(["a", "b"]);
  });

  test("brings the QOS that it needs, whose limits then hold", () => {
    const preset = site({ partitions: [{ name: "a", qos: "slow" }], qos: [{ name: "slow", max_cpus: 2 }] });
    expect(where({}, preset).qos).toBe("slow");
    expect(refusal({ cpus: 4 }, preset).message).toContain("QOS slow allows at most 2 CPUs");
    expect(refusal({ qos: "fast" }, preset).message).toContain("takes only the QOS slow");
  });

  test("says why each candidate lost", () => {
    expect(Object.entries(reasons(place(job({ time: "4m" }), site())))).toEqual([
      ["short", "It is the best that fits."],
      ["main", "Partition short has a shorter time limit (1h)."],
      ["bigmem", "Partition short has a shorter time limit (1h)."],
      ["gpu", "Partition gpu is for jobs with GPUs."],
      ["debug", "Partition debug is used only when named."],
    ]);
  });
});

describe("a refusal", () => {
  test.each([
    [
      { partition: "bigmen" },
      'partition: the preset site has no partition named "bigmen". Did you mean bigmem?',
    ],
    [{ gpus: 1, gpuType: "a1000" }, 'gpuType: site has no GPU named "a1000". Did you mean a100?'],
    [
      { partition: "short", time: "2h" },
      "time: partition short allows at most 1h, and the job asks for 2h. It would fit if it named partition main.",
    ],
    [
      { mem: "2T" },
      "mem: the job fits nowhere on site. The nearest limit: the largest node of partition bigmem has 1T, and the job asks for 2T on one. Ask for less.",
    ],
    [{ tasks: 65 }, "partition main has 4 suitable nodes, and the job needs 5"],
    [{ cpus: 16, memPerCpu: "9G" }, "The nearest limit"],
    [{ gpus: 3 }, "has 2 GPUs, and the job asks for 3"],
  ])("of %j", (keys, message) => {
    expect(refusal(keys).message).toContain(message);
  });

  test("keeps its candidates when it is pointed at a line", () => {
    const error = refusal({ time: "3d" }).at("job.yaml:3: time");
    expect(error).toBeInstanceOf(SpecError);
    expect(error.message).toMatch(/^job.yaml:3: time: .*allows at most 2d/);
    expect(error.candidates.map(({ fits }) => fits)).toEqual(Array(5).fill(false));
  });

  test("is never due to a recommendation", () => {
    const gpus = [{ name: "a100", default: true, cpus: 64, mem: "64G" }];
    expect(where({ gpus: 1 }, site({ gpus }))).toEqual(job({ gpus: 1, gpuType: "a100", partition: "gpu" }));
  });
});

describe("the account", () => {
  const preset = site({
    accounts: [
      { name: "rrg", caps: { cpus: 8 } },
      { name: "def", default: true },
      { name: "other", only_when_named: true },
    ],
    rules: [
      { when: { cpus: { min: 4 } }, prefer: "rrg" },
      { when: { time: { min: "1d" } }, forbid: "r*" },
      { when: { mem: { min: "32G" }, gpus: { max: 0 } }, forbid: "def" },
    ],
  });
  const at = (minutes) => new Date(minutes * 60_000 + 1e12);
  const mine = (used) => [{ name: "def" }, { name: "rrg", used }];

  test.each([
    [{}, "def"],
    [{ cpus: 4 }, "rrg"],
    [{ cpus: 9 }, "def"],
    [{ cpus: 4, time: "1d" }, "def"],
    [{ mem: "32G" }, "rrg"],
    [{ account: "other" }, "other"],
    [{ cpus: 4, account: "def" }, "def"],
  ])("for %j is %s", (keys, account) => {
    expect(where(keys, preset).account).toBe(account);
  });

  test.each([
    [{ account: "deff" }, "Did you mean def?"],
    [{ account: "rrg", time: "1d" }, "a rule forbids account rrg"],
    [{ account: "rrg", cpus: 9 }, "account rrg allows at most 8 CPUs"],
    [{ mem: "32G", time: "1d" }, "It would fit if it named account other"],
  ])("is checked: %j", (keys, message) => {
    expect(refusal(keys, preset).message).toContain(message);
  });

  test("is never guessed", () => {
    expect(where({}, site(), { accounts: mine() })).not.toHaveProperty("account");
  });

  test("with room comes before the preferred one and the earliest", () => {
    const starts = [
      { account: "rrg", partition: "short", at: at(0) },
      { account: "def", partition: "short", at: at(90) },
    ];
    const capacity = { accounts: mine({ cpus: 5 }), starts };
    const { spec, candidates } = place(job({ cpus: 4, time: "1h" }), preset, { capacity });
    expect(spec).toMatchObject({ account: "def", partition: "short" });
    expect(candidates[0].reason).toBe(
      "It was preferred to account rrg: account rrg has 3 of its 8 CPUs free.",
    );
    expect(where({ cpus: 4 }, preset, { accounts: mine({ cpus: 4 }) }).account).toBe("rrg");
  });

  test("is weighed by live caps, and must be the user's", () => {
    const full = [
      { name: "def", caps: { mem: Memory.parse("4G") }, used: { mem: Memory.parse("3G") } },
      { name: "rrg" },
    ];
    expect(where({ mem: "2G" }, preset, { accounts: full }).account).toBe("rrg");
    expect(where({}, preset, { accounts: [{ name: "rrg" }] }).account).toBe("rrg");
    expect(where({}, preset, { accounts: [] }).account).toBe("def");
  });

  test.each([
    [{ time: "1h" }, { short: 60, main: 0 }, "main"],
    [{ time: "1h" }, { short: 1, main: 0 }, "short"],
    [{ time: "1h" }, { main: 0 }, "short"],
    [{ time: "1m" }, { short: 60, gpu: 0, debug: 0 }, "short"],
    [{}, { main: 60, short: 0 }, "main"],
  ])("for %j, starts of %j lead to %s", (keys, minutes, partition) => {
    const starts = Object.entries(minutes).map(([name, wait]) => ({
      account: null,
      partition: name,
      at: at(wait),
    }));
    expect(where(keys, site(), { starts }).partition).toBe(partition);
  });

  test("bounds a repair where a rule would forbid it", () => {
    const limitsFor = (keys) =>
      partitionLimits(where(keys, preset), preset).find(({ name }) => name === "main");
    expect(String(limitsFor({ cpus: 4, time: "2h" }).maxTime)).toBe("23h59m59s");
    expect(String(limitsFor({ mem: "1G" }).maxMem)).toBe("32767M");
  });
});

test("the limits are those of the partitions that the job could grow into", () => {
  const limitsFor = (keys) => JSON.parse(JSON.stringify(partitionLimits(where(keys), site())));
  expect(limitsFor({ cpus: 4, time: "2h" }).filter(({ mayEscalateTo }) => mayEscalateTo)).toEqual([
    { name: "short", maxMem: "64G", maxTime: "1h", maxGpus: 0, mayEscalateTo: true },
    { name: "main", maxMem: "64G", maxTime: "2d", maxGpus: 0, mayEscalateTo: true },
    { name: "bigmem", maxMem: "1T", maxTime: "2d", maxGpus: 0, mayEscalateTo: true },
  ]);
  expect(limitsFor({ cpus: 16 }).map(({ name }) => name)).not.toContain("bigmem");
  expect(limitsFor({ gpus: 1 })).toMatchObject([{ name: "gpu", maxGpus: 2 }]);
});

test("any job is placed once and for all within its limits, or is refused by key", () => {
  const amount = (max, unit) => fc.integer({ min: 1, max }).map((count) => `${count}${unit}`);
  const keys = fc.record(
    {
      cpus: fc.integer({ min: 1, max: 20 }),
      gpus: fc.nat(3),
      nodes: fc.integer({ min: 1, max: 3 }),
      mem: amount(200, "G"),
      time: amount(100, "m"),
    },
    { requiredKeys: [] },
  );
  const preset = site({ gpus: [{ name: "a100", default: true, cpus: 16, mem: "64G" }] });
  const holds = (asked) => {
    const error = refusal(asked, preset);
    if (error) return error instanceof PlacementError && error.path[0] in asked;
    const spec = where(asked, preset);
    expect(spec).toMatchObject(job(asked));
    expect(place(spec, preset).spec).toEqual(spec);
    const own = partitionLimits(spec, preset).find(({ name }) => name === spec.partition);
    return (spec.mem?.bytes ?? 0) <= own.maxMem.bytes && (spec.time?.seconds ?? 0) <= own.maxTime.seconds;
  };
  fc.assert(fc.property(keys, holds), { seed: 5 });
});
