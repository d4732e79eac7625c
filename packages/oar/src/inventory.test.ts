import { readFileSync } from "node:fs";
import { createReplayHost, testScheduler } from "@hpc/testkit";
import { expect, test } from "vitest";
import { sharedPath } from "../../../tools/testing/corpus.ts";
import { oar } from "./index.ts";

const usual = {
  type: "default",
  state: "Alive",
  drain: "NO",
  available_upto: 0,
  gpu: null,
  model: null,
  mem: 48,
};
const rows = [
  { network_address: "n1", gpu: 1, model: "a100", jobs: "7" },
  { network_address: "n1", gpu: 1, model: "a100" },
  { network_address: "n1", gpu: 2, model: "a100" },
  { network_address: "n1", gpu: 3, model: "a100", state: "Dead" },
  { network_address: "n2", state: "Absent", available_upto: 2147483646 },
  { network_address: "n3", state: "Absent" },
  { network_address: "n10", drain: "YES" },
  { network_address: "", type: "licence" },
].map((row, at) => [at + 1, { ...usual, core: at + 1, ...row }]);

testScheduler(oar, {
  offline: false,
  options: { gpuTypeProperty: "model" },
  recorded: [
    {
      title: "resources, merged by host",
      exchanges: [{ command: "oarnodes --json", stdout: JSON.stringify(Object.fromEntries(rows), null, 1) }],
      inventory: {
        nodes: [
          {
            name: "n1",
            state: "mixed",
            reason: "1 of its 4 resources take no jobs.",
            cpus: { total: 4, used: 1 },
            gpus: [{ model: "a100", total: 3, used: 1 }],
            resources: { mem: "48" },
          },
          { name: "n2", state: "idle", available: true, gpus: [] },
          { name: "n3", state: "down" },
          { name: "n10", state: "drained" },
        ],
        partitions: [{ name: "default", isDefault: true }],
      },
    },
  ],
});

const snapshot = sharedPath("corpus/oar/snapshot-oar-2015/oarnodes_Y.txt");

test.skipIf(!snapshot)("another site's resources, saved as YAML", async () => {
  const text = readFileSync(snapshot, "utf8");
  // It has a resource for each thread of some hosts, which a count of cores would halve.
  const options = { coreResource: "resource_id" };
  const ask = (stdout) =>
    oar.connect({ host: createReplayHost([{ command: "oarnodes", stdout }]), options }).inventory();
  const { nodes } = await ask(text);
  const cores = (key, of = nodes) => of.reduce((sum, { cpus }) => sum + cpus[key], 0);
  expect(nodes).toHaveLength(new Set(text.match(/network_address: .*/g)).size);
  expect([cores("total"), cores("used")]).toEqual([2520, 1349]);
  const alive = text.match(/network_address: .*(?=(?:\n {2}.*)*?\n {2}state: Alive)/g);
  expect(nodes.filter(({ available }) => available)).toHaveLength(new Set(alive).size);
  // Its property gpu is YES or NO, which counts nothing.
  expect(
    cores(
      "total",
      nodes.filter(({ gpus }) => gpus === undefined),
    ),
  ).toBe(224);
  expect(await ask(text.slice(0, text.lastIndexOf("  visu:")))).toMatchObject({ outcome: "unanswered" });
});
