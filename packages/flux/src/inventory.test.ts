import { readFileSync } from "node:fs";
import { readTranscript, testScheduler } from "@hpc/testkit";
import { expect, test } from "vitest";
import { sharedPath } from "../../../tools/testing/corpus.ts";
import { flux } from "./index.ts";
import { readQueues } from "./queues.ts";
import { expandHosts, readResourceSet } from "./resource-set.ts";

const [members, all, queues, status] = readTranscript(
  readFileSync(new URL("../fixtures/nodes-and-queues.txt", import.meta.url), "utf8"),
);
const set = (R_lite, nodelist) => JSON.stringify({ version: 1, execution: { R_lite, nodelist } });

testScheduler(flux, {
  offline: false,
  unknownJobId: "fUnknown9",
  recorded: [
    {
      title: "a busy node and a drained one",
      exchanges: [
        members,
        status,
        { ...all, command: /resource R$/ },
        // The recording has no allocated set, and only the first five of the queues' fields.
        { command: /R --states=allocated/, stdout: set([{ rank: "0", children: { core: "0" } }], ["node0"]) },
        {
          command: /queue list/,
          stdout: queues.stdout.replace("batch", "batch*").replaceAll("\n", "|0-inf|0-0|inf\n"),
        },
      ],
      inventory: {
        nodes: [
          {
            name: "node0",
            state: "mixed",
            cpus: { total: 2, used: 1 },
            gpus: [],
            partitions: ["batch", "short", "closed"],
          },
          { name: "node1", state: "drained", reason: 'disk "sda" failing' },
        ],
        partitions: [
          { name: "batch", isDefault: true },
          { maxTime: "10m", maxCpus: 2, maxGpus: 0 },
          { available: false },
        ],
      },
    },
  ],
});

test("host names follow the order of ranks", () => {
  const groups = [
    { rank: "0,2", children: { core: "0-3" } },
    { rank: "1", children: { core: "0-7", gpu: "0,1" } },
  ];
  expect(readResourceSet(set(groups, ["a[08-10]"])).get("a09")).toMatchObject({ cores: 8, gpus: 2 });
  expect(readResourceSet(set([], undefined)).size).toBe(0);
  expect(expandHosts("a[1,3-4]-ib,b")).toEqual(["a1-ib", "a3-ib", "a4-ib", "b"]);
});

test("the anonymous queue is no partition", () => {
  expect(readQueues("|enabled|started|inf|0-inf|0-inf|0-inf|inf\n")).toEqual([]);
});

const sample = sharedPath("corpus/flux/resource-status-fluke.json");

test.skipIf(!sample)("another site's resource set", () => {
  const hosts = readResourceSet(JSON.stringify(JSON.parse(readFileSync(sample, "utf8")).R));
  expect(hosts.size).toBe(101);
  expect(hosts.get("fluke103")).toEqual({ cores: 4, gpus: 0, properties: ["debug", "testprop"] });
});
