import { readdirSync } from "node:fs";
import { join } from "node:path";
import { parseJobSpec } from "@hpc/core";
import { validate } from "@hpc/core/internal";
import { describe, expect, test } from "vitest";
import { shippedFolder, stemOf } from "./files.ts";
import { detectPreset, listPresets, parsePreset, partitionLimits, place } from "./index.ts";
import { readLayer } from "./layer.ts";

const files = readdirSync(shippedFolder(), { recursive: true }).filter((name) => name !== "families");
const presets = Object.fromEntries((await listPresets()).map((preset) => [preset.name, preset]));
const job = (keys) => parseJobSpec({ cmd: ["train"], ...keys });
const placed = (name, keys) => JSON.parse(JSON.stringify(place(job(keys), presets[name])));

async function render(name, keys) {
  const preset = presets[name];
  const { [preset.scheduler]: scheduler } = await import(`../../${preset.scheduler}/src/index.ts`);
  const options = validate(scheduler.optionsSchema, preset.options ?? {});
  return scheduler.render(place(job({ ...preset.defaults, ...keys }), preset).spec, { options }).script;
}

test.each(files)("%s is a preset file that names its own source and date", async (file) => {
  expect(file).toMatch(/^(families\/)?[a-z][a-z\d-]*\.yaml$/);
  const { name, keys } = await readLayer(join(shippedFolder(), file));
  expect(name).toBe(stemOf(file));
  expect(Object.keys(keys)).toEqual(expect.arrayContaining(["source", "date"]));
});

describe.each(Object.values(presets))("$name", (preset) => {
  test("survives JSON, frozen", () => {
    const copy = parsePreset(JSON.parse(JSON.stringify(preset)));
    expect(copy).toEqual(preset);
    expect([copy, copy.nodes, copy.nodes?.[0]].every(Object.isFrozen)).toBe(true);
  });

  test("renders a job with its scheduler and options", async () => {
    const needed = { account: "project", qos: "normal", nodes: 1, tasks: 1, cpus: 1 };
    const keys = Object.fromEntries((preset.requires ?? []).map((key) => [key, needed[key]]));
    expect(await render(preset.name, { ...keys, time: "30m" })).toMatch(/^#[A-Z$a-z]+:? .*\d/m);
  });

  test("is recognised by each of its signs, and its successor is shipped", async () => {
    const sample = (pattern) => pattern.replaceAll("*", "x");
    const { hostname = [], env = {} } = preset.detect ?? {};
    const machines = [
      ...hostname.map((each) => ({ env: {}, hostname: sample(each) })),
      ...Object.entries(env).flatMap(([key, all]) =>
        all.map((each) => ({ env: { [key]: sample(each) }, hostname: "x" })),
      ),
    ];
    for (const machine of machines) expect((await detectPreset(machine))?.name).toBe(preset.name);
    expect(presets).toHaveProperty(preset.retired?.successor ?? preset.name);
  });
});

test("an ordinary machine is no cluster", async () => {
  const env = { HOME: "/home/mila", CC_CLUSTER: "elsewhere", env: "fir" };
  expect(await detectPreset({ env, hostname: "rorqual" })).toBeNull();
});

describe("Mila", () => {
  test.each([
    [{ gpus: 1, cpus: 8, mem: "32G", time: "2h" }, "main"],
    [{ gpus: 1, cpus: 4, mem: "32G", time: "2h" }, "unkillable"],
    [{ gpus: 1, mem: "49G", time: "2h" }, "long"],
    [{ gpus: 1, nodes: 2, mem: "32G", time: "2h" }, "long"],
    [{ gpus: 1, gpuType: "80gb", time: "6d" }, "long"],
    [{ native: { slurm: ["--gpus-per-task=l40s:1"] }, time: "2h" }, "unkillable"],
    [{ cpus: 2, time: "2h" }, "unkillable-cpu"],
    [{ cpus: 8, mem: "64G", time: "2h" }, "main-cpu"],
    [{}, "long-cpu"],
  ])("%j goes to %s", (keys, partition) => {
    expect(placed("mila", keys).spec.partition).toBe(partition);
  });

  test("a job without GPUs is held to the limits of the twin that it is moved to", () => {
    expect(placed("mila", { partition: "main", mem: "64G" })).toMatchObject({
      spec: { partition: "main" },
      warnings: ["partition: mila moves a job without GPUs from main to main-cpu."],
    });
    expect(() => placed("mila", { partition: "unkillable", cpus: 4 })).toThrow(
      "unkillable-cpu allows at most 2 CPUs",
    );
  });

  test("H100s are reached by naming their partition", async () => {
    const keys = { gpus: 4, gpuType: "h100", time: "3h" };
    expect(() => placed("mila", keys)).toThrow("It would fit if it named partition short-unkillable.");
    expect(() => placed("mila", keys)).toThrow("as it stands, the job gets no place on mila.");
    expect(await render("mila", { ...keys, partition: "short-unkillable" })).toContain("--gres=gpu:h100:4");
  });
});

describe("the Alliance", () => {
  test.each(["rorqual", "narval", "beluga", "cedar", "fir", "nibi", "trillium"])(
    "a job on %s needs a time, and names no partition or account",
    async (name) => {
      expect(() => placed(name, {})).toThrow(`time: is missing, and ${name} requires it.`);
      const script = await render(name, { gpus: 1, time: "3h" });
      expect(script).toContain("#SBATCH --gpus-per-node=");
      expect(script).not.toMatch(/--partition|--account/);
    },
  );

  test.each([
    ["beluga", "beluga was retired on 2025-07-31. Its successor is rorqual."],
    ["cedar", "cedar was retired on 2025-09-12. Its successor is fir."],
  ])("%s is retired", (name, warning) => {
    expect(placed(name, { time: "1h" }).warnings).toEqual([warning]);
  });

  test.each([
    ["rorqual", { gpus: 4 }, { gpuType: "h100", cpus: 64, mem: "496G" }],
    ["rorqual", { gpus: 1, gpuType: "h100_20gb" }, { gpuType: "h100_20gb", cpus: 4, mem: "31G" }],
    ["narval", { gpus: 4, tasksPerNode: 4 }, { cpus: 12, mem: "496G" }],
    ["fir", { gpus: 4, cpus: 2 }, { cpus: 2, mem: "1120G" }],
    ["nibi", { gpus: 8 }, { cpus: 112, mem: "2000G" }],
  ])("%s fills in %j", (name, keys, filled) => {
    expect(placed(name, { time: "1h", ...keys }).spec).toMatchObject(filled);
  });

  test("a job is warned of more than its GPUs' share, and of naming a partition", () => {
    const keys = { gpus: 1, gpuType: "h100", cpus: 32, mem: "200G", time: "1h", partition: "gpubase" };
    expect(placed("rorqual", keys).warnings).toEqual([
      expect.stringContaining("chooses the partition itself"),
      expect.stringContaining("cpus: 32 is more than the 16"),
      expect.stringContaining("mem: 200G is more than the 124G"),
    ]);
  });

  test.each([
    ["fir", { time: "8d" }, "time: fir allows at most 7d"],
    ["fir", { gpus: 1, gpuType: "h100_10gb" }, 'no GPU named "h100_10gb". Did you mean h100?'],
    ["narval", { gpus: 2, gpuType: "a100_1g.5gb" }, "a job can have only one"],
    ["trillium", { gpus: 2 }, "gpus: Trillium gives a job exactly 1 GPU"],
    ["trillium", { gpus: 1, nodes: 4 }, "exactly 1 GPU"],
    ["trillium", { time: "25h" }, "at most 1d"],
    ["trillium", { time: "2h", partition: "debug" }, "at most 1h"],
  ])("%s refuses %j", (name, keys, message) => {
    expect(() => placed(name, { time: "1h", ...keys })).toThrow(message);
  });

  test("Trillium ignores memory, has a least time, and leaves one GPU no room to grow", () => {
    const { spec, warnings } = place(job({ gpus: 1, mem: "4G", time: "5m" }), presets.trillium);
    expect(spec).toEqual(job({ gpus: 1, gpuType: "h100", cpus: 24, time: "15m" }));
    expect(warnings.join("\n")).toMatch(/mem: trillium ignores.*\ntime: 5m is raised to 15m/);
    const limits = partitionLimits(spec, presets.trillium).find(({ name }) => name === null);
    expect([String(limits.maxMem), limits.maxGpus]).toEqual(["188G", 1]);
  });
});

describe("Fugaku", () => {
  test.each([
    [{ nodes: 384, time: "1h" }, "small"],
    [{ nodes: 385, time: "1h" }, "large"],
    [{ tasks: 48 * 384 + 1, time: "1h" }, "large"],
    [{}, "small"],
  ])("%j is in the group %s", async (keys, group) => {
    expect(await render("fugaku", { account: "hp1", ...keys })).toContain(`rscgrp=${group}`);
  });

  test("a job needs a project of its own, and is not sent to a group of unknown limits", () => {
    expect(placed("fugaku", {}).warnings).toEqual([expect.stringContaining("account: is missing")]);
    expect(() => placed("fugaku", { account: "fugaku" })).toThrow("forbids account fugaku");
    expect(() => placed("fugaku", { nodes: 1000, time: "30h" })).toThrow(
      /large allows at most 1d.*Ask for less\.$/,
    );
  });
});
