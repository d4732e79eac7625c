import { readdirSync, readFileSync } from "node:fs";
import { testScheduler } from "@hpc/testkit";
import { expect, test } from "vitest";
import { sharedPath } from "../../../tools/testing/corpus.ts";
import { recordingsOf } from "../fixtures/recordings.ts";
import { pbs } from "./index.ts";

const recorded = (flavour) =>
  recordingsOf(flavour)
    .all("inventory")
    .concat(recordingsOf(flavour).all("version"))
    .map((each) => ({ ...each, command: each.command.replace(" -F json", "") }));
const block = (heading, lines) =>
  `${heading}\n${lines
    .split(";")
    .map((line) => `    ${line.replace("=", " = ")}\n`)
    .join("")}\n`;
const OPEN = "enabled=True;started=True";

testScheduler(pbs, {
  offline: false,
  recorded: [
    {
      title: "OpenPBS's nodes and queues",
      exchanges: recorded("pro"),
      inventory: {
        cluster: "hpc-head-01",
        nodes: [
          {
            state: "mixed",
            cpus: { total: 4, used: 2 },
            memory: { used: "1G" },
            partitions: ["workq", "short", "closed"],
          },
        ],
        partitions: [
          { isDefault: true, available: true },
          { maxTime: "10m", maxCpus: 2 },
          { available: false },
        ],
      },
    },
    {
      title: "Torque's nodes and queues",
      exchanges: recorded("torque"),
      inventory: {
        nodes: [{ state: "idle", cpus: { total: 4, used: 0 }, memory: { total: "24683728K" }, load: 0.73 }],
        partitions: [{ name: "batch", isDefault: true }, { maxTime: "10m" }, { available: false }],
      },
    },
    {
      title: "GPUs, ranges of cores, and queues that have nodes of their own",
      exchanges: [
        recordingsOf("pro").one("version"),
        {
          command: "pbsnodes -a",
          stdout:
            block(
              "g",
              "state=free;queue=gpu;resources_available.ngpus=4;resources_available.gpu_type=a100;resources_assigned.ngpus=1",
            ) +
            block("c", "state=down,offline;comment=disk") +
            block(
              "t",
              "state=free;np=8;jobs=0-2,5/12.a-1,4/13[1].a-1;gpus=2;gpu_status=gpu[1]=gpu_state=Exclusive,gpu[0]=gpu_state=Unallocated",
            ),
        },
        {
          command: "qstat -Q -f",
          stdout:
            block("Queue: gpu", `queue_type=Execution;hasnodes=True;from_route_only=True;${OPEN}`) +
            block("Queue: cpu", `queue_type=Execution;resources_max.walltime=01:00:00;${OPEN}`) +
            block("Queue: entry", `queue_type=Route;route_destinations=gpu@head;${OPEN}`),
        },
        {
          command: "qstat -B -f",
          stdout: block("Server: head", "server_state=Active;resources_max.walltime=48:00:00"),
        },
      ],
      inventory: {
        nodes: [
          { gpus: [{ model: "a100", total: 4, used: 1 }], partitions: ["gpu", "entry"] },
          { state: "down", reason: "disk", gpus: [], partitions: ["cpu"] },
          { cpus: { total: 8, used: 5 }, gpus: [{ total: 2, used: 1 }] },
        ],
        partitions: [{ restricted: true, maxTime: "2d" }, { maxTime: "1h" }, { restricted: false }],
      },
    },
  ],
});

const snapshot = sharedPath("corpus/pbs/snapshot-torque-gridpp-2012");
const sum = (items, count) => items.reduce((total, item) => total + count(item), 0);

// The totals were counted with awk.
test.skipIf(!snapshot)("another site's 829 nodes, saved as tables", () => {
  const files = Object.fromEntries(
    readdirSync(snapshot).map((name) => [name, readFileSync(`${snapshot}/${name}`, "utf8")]),
  );
  const { cluster, nodes, partitions, jobs, warnings } = pbs.readSurvey(files);
  const hosts = jobs.flatMap((job) => job.hosts ?? []);
  expect({
    cluster,
    warnings,
    nodes: [nodes.length, sum(nodes, (node) => !node.available)],
    cores: [sum(nodes, (node) => node.cpus.total), sum(nodes, (node) => node.cpus.used)],
    placed: sum(hosts, (host) => host.cores.length),
    queues: [partitions.length, sum(partitions, (queue) => !queue.available)],
    jobs: [sum(jobs, (job) => job.state === "RUNNING"), sum(jobs, (job) => job.state === "QUEUED")],
  }).toEqual({
    cluster: "lcgbatch02.gridpp.rl.ac.uk",
    nodes: [829, 10],
    cores: [7872, 7629],
    placed: 7629,
    queues: [22, 5],
    jobs: [7588, 3366],
  });
});
