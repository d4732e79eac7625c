import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { ConfigError, Duration, Memory } from "@hpc/core";
import { describe, expect, onTestFinished, test } from "vitest";
import { detectPreset, listPresets, loadPreset } from "./index.ts";
import { comparePreset, formatPreset, presetFromInventory } from "./internal.ts";

const HEAD = "scheduler: slurm\nsource: a test\ndate: 2026-01-01\n";

function folderOf(files) {
  const folder = mkdtempSync(join(tmpdir(), "presets-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return folder;
}

test("a user's file hides ours and may extend it, entry by entry", async () => {
  const text =
    "extends: mila\npartitions:\n  - { name: main, max_cpus: 4 }\n  - { name: ours }\nnotes: mine\n";
  const paths = [folderOf({ "mila.yaml": text, "README.md": "" })];
  const [ours, theirs] = [await loadPreset("mila"), await loadPreset("mila", { paths })];
  const main = ({ partitions }) => partitions.find(({ name }) => name === "main");
  expect(main(theirs)).toEqual({ ...main(ours), maxCpus: 4 });
  expect(theirs.partitions).toHaveLength(ours.partitions.length + 1);
  expect(theirs.notes).toEqual(["mine", ...ours.notes]);
  expect((await listPresets({ paths })).filter(({ name }) => name === "mila")).toEqual([theirs]);
});

test("a preset is found by its name or path, and extends a path from its own folder", async () => {
  const folder = folderOf({
    "a.yml": "name: alpha\nextends: base/all.json\ndefaults: { mem: 1G }\n",
    "base/all.json": '{ "extends": "alliance", "defaults": { "memPerCpu": "1G", "time": "1h" } }',
    "broken.yaml": "[",
  });
  const preset = await loadPreset("alpha", { paths: [folder] });
  expect(preset.defaults).toEqual({ mem: Memory.parse("1G"), time: Duration.hours(1) });
  expect(await loadPreset(join(folder, "a.yml"))).toEqual(preset);
});

test("a user's preset is detected before ours", async () => {
  const paths = [folderOf({ "group.yaml": "extends: fir" })];
  expect(await detectPreset({ env: { CC_CLUSTER: "fir" }, hostname: "login1", paths })).toMatchObject({
    name: "group",
  });
});

test.each([
  [
    `${HEAD}partitions:\n  - name: a\n    max_time: 90\n`,
    'x.yaml:6: partitions[0].max_time: "90" has no unit',
  ],
  [`${HEAD}partition: []\n`, "x.yaml:4: partition: is not a known key. Did you mean partitions?"],
  [`${HEAD}partitions:\n  - name: a\n  - name: a\n`, "x.yaml:6: partitions[1].name: a is listed twice"],
  [`${HEAD}rules:\n  - when: { gpus: { min: 1 } }\n`, "x.yaml:5: rules[0]: does nothing"],
  [
    `${HEAD}accounts: { name: phys }\nrules:\n  - prefer: phsy\n`,
    "x.yaml:6: rules[0].prefer: phsy is not listed",
  ],
  [
    "extends: mila\npartitions:\n  - { name: long, cpu_twin: long-cpus }",
    "x.yaml:3: partitions[0].cpu_twin: long-cpus is",
  ],
  ["scheduler: slurm\nsource: me\ndate: 2026-02-30", 'x.yaml:3: date: "2026-02-30" is not a date'],
  ["source: me\ndate: 2026-01-01", "x.yaml: scheduler: is missing"],
  ["\nextends: aliance", 'x.yaml:2: extends: there is no preset named "aliance". Did you mean alliance?'],
  ["extends: ./x.yaml", "x.yaml:1: extends: ./x.yaml leads back to this file"],
  ["extends: ./gone.yaml", "gone.yaml: it does not exist"],
  ["- a", "x.yaml: must be a map"],
  ["", "x.yaml: scheduler: is missing"],
  ["a: [", "x.yaml:1"],
])("a faulty file is refused with its line: %j", async (text, message) => {
  const error = await loadPreset(join(folderOf({ "x.yaml": text }), "x.yaml")).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(ConfigError);
  expect(error.message).toContain(message);
});

test("an unknown name gets a suggestion", async () => {
  await expect(loadPreset("narwal")).rejects.toThrow(
    'There is no preset named "narwal". Did you mean narval?',
  );
});

describe("discovery", () => {
  const node = (name, partitions, more = {}) => ({
    name,
    partitions,
    cpus: { total: 8 },
    memory: { total: Memory.parse("16G") },
    gpus: [],
    ...more,
  });
  const inventory = {
    nodes: [
      node("007", ["a: b", "null"]),
      node("n2", ["null", "a: b"]),
      node("g1", ["gpu"], { gpus: [{ model: "t4", total: 2 }] }),
    ],
    partitions: [
      { name: "a: b", available: true, isDefault: true, maxTime: Duration.hours(1) },
      { name: "null", available: false, rawState: "DOWN" },
      { name: "gpu", available: true, accounts: ["x"] },
    ],
  };
  const accounts = [{ name: "x", isDefault: true, caps: { gpus: 2 }, used: { gpus: 1 } }];
  const preset = presetFromInventory(inventory, {
    name: "site",
    scheduler: "slurm",
    accounts,
    date: new Date(0),
  });

  test("groups alike nodes, and keeps jobs off a partition that is down", () => {
    expect(JSON.parse(JSON.stringify(preset))).toMatchObject({
      date: "1970-01-01",
      accounts: [{ name: "x", default: true, caps: { gpus: 2 } }],
      partitions: [
        { default: true, maxTime: "1h", nodes: ["007"] },
        { onlyWhenNamed: true },
        { nodes: ["g1"] },
      ],
      nodes: [{ count: 2, cpus: 8, mem: "16G" }, { gpus: [{ type: "t4", count: 2 }] }],
    });
  });

  test("a formatted preset loads back the same", async () => {
    for (const each of [preset, ...(await listPresets())]) {
      expect(await loadPreset(join(folderOf({ "x.yaml": formatPreset(each) }), "x.yaml"))).toEqual(each);
    }
  });

  test("a preset differs from its cluster only once that changes", () => {
    expect(comparePreset(preset, inventory)).toEqual([]);
    const [first, , gpu] = inventory.partitions;
    const changed = {
      nodes: inventory.nodes.with(2, node("g1", ["gpu"], { gpus: [{ model: "l4", total: 2 }] })),
      partitions: [{ ...first, maxTime: Duration.hours(2) }, gpu, { name: "new", available: true }],
    };
    expect(comparePreset(preset, changed)).toEqual([
      "The preset gives the cluster t4 GPUs, but no node there has any.",
      "Partition a: b has max_time 2h on the cluster, but 1h in the preset.",
      "Partition null is in the preset, but not on the cluster.",
      "The preset gives partition gpu t4 GPUs, but no node there has any.",
      "Partition new is on the cluster, but not in the preset.",
    ]);
  });
});
