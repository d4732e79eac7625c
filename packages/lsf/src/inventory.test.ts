import { readFileSync } from "node:fs";
import { readTranscript, testScheduler } from "@hpc/testkit";
import { lsf } from "./index.ts";

const [open, hardware, load, queue, closed] = readTranscript(
  readFileSync(new URL("../fixtures/volclava/nodes-and-queues.txt", import.meta.url), "utf8"),
);
const queues = { ...queue, command: "bqueues -l" };
const LIMITS = `DEFAULT LIMITS:
 RUNLIMIT
 60.0 min of a

MAXIMUM LIMITS:
 CPULIMIT                 RUNLIMIT                 PROCLIMIT
 5.0 min of a-host-with-a-long-name-01 120.0 min of a 1 2 16
`;

testScheduler(lsf, {
  offline: false,
  recorded: [
    {
      title: "a host and a queue",
      exchanges: [open, hardware, load, queues],
      inventory: {
        nodes: [
          {
            state: "idle",
            cpus: { total: 4, used: 0 },
            memory: { total: "24105M" },
            load: 0.5,
            features: ["cs"],
            partitions: ["short"],
          },
        ],
        partitions: [{ name: "short", available: true, restricted: false, maxTime: "10m", maxCpus: 2 }],
      },
    },
    {
      title: "a closed host, with no details",
      exchanges: [closed, queues],
      inventory: { nodes: [{ state: "drained", rawState: "closed_Adm" }] },
    },
    {
      title: "groups of hosts, and default limits",
      exchanges: [
        {
          command: "bhosts -w",
          stdout:
            "HOST_NAME STATUS JL/U MAX NJOBS RUN\na closed_Full - 4 4 4\nb ok - 4 1 1\nc unavail - - 0 0\n",
        },
        {
          ...queues,
          stdout: queue.stdout
            .replace(/ RUNLIMIT.*\n.*\n/, LIMITS)
            .replace("HOSTS:  all", "HOSTS:  big/+2 c ~b"),
        },
        { command: "bmgroup -r -w", stdout: "GROUP_NAME HOSTS\nbig a b \n" },
      ],
      inventory: {
        nodes: [
          { state: "full", available: true, partitions: ["short"] },
          { state: "mixed", partitions: [] },
          { state: "down", partitions: ["short"] },
        ],
        partitions: [{ defaultTime: "1h", maxTime: "2h", maxCpus: 16 }],
      },
    },
  ],
});
