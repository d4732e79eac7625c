import { readFileSync } from "node:fs";
import { createReplayHost, testScheduler } from "@hpc/testkit";
import { expect, test } from "vitest";
import { sharedPath } from "../../../tools/testing/corpus.ts";
import { sge } from "./index.ts";

function instance(name, used, more, resources = {}) {
  const values = Object.entries({
    "hl:num_proc": 8,
    "hl:mem_total": "32.000G",
    "qf:h_rt": "infinity",
    ...resources,
  })
    .map(([key, value]) => `<resource name="${key.slice(3)}" type="${key.slice(0, 2)}">${value}</resource>\n`)
    .join("");
  return `<Queue-List><name>${name}</name><qtype>BIP</qtype><slots_used>${used}</slots_used><slots_total>8</slots_total>\n${more}${values}</Queue-List>\n`;
}

const left = { "hc:gpu": 1, "hc:h_vmem": "10.000G", "hf:rack": "r1" };
const queues = [
  instance("all.q@a", 2, "<job_list><state>dr</state></job_list>", left),
  instance("short.q@a", 1, "<state>E</state><message>job 7 failed</message>", {
    ...left,
    "qf:h_rt": "01:00:00",
  }),
  instance("all.q@b", 0, "<state>au</state>"),
  instance("short.q@c", 0, "<state>d</state>", { "qf:h_rt": "1:12:00:00" }),
  instance(
    "all.q@d",
    4,
    "<state>a</state><load-alarm-reason>\n\talarm hl:np_load_avg=2\n</load-alarm-reason>",
  ),
];

testScheduler(sge, {
  offline: false,
  recorded: [
    {
      title: "queue instances, merged by host",
      exchanges: [
        {
          command: "qstat -F -xml",
          stdout: `<job_info><queue_info>\n${queues.join("")}</queue_info></job_info>\n`,
        },
        {
          command: "qconf -se a",
          stdout: "hostname  a\nload_scaling  NONE\ncomplex_values  h_vmem=30G, \\\n    gpu=4\n",
        },
      ],
      inventory: {
        nodes: [
          {
            name: "a",
            state: "mixed",
            available: true,
            reason: "short.q: it is in error, which an operator must clear (job 7 failed).",
            partitions: ["all.q", "short.q"],
            cpus: { total: 8, used: 3 },
            memory: { total: "30G", used: "20G" },
            gpus: [{ total: 4, used: 3 }],
            resources: { rack: "r1", gpu: "1 left" },
          },
          { state: "down", memory: { total: "32G" }, gpus: [] },
          { state: "drained" },
          { available: false, reason: expect.stringContaining("(alarm hl:np_load_avg=2)") },
        ],
        partitions: [{ available: true }, { available: false, maxTime: "1d12h" }],
      },
    },
  ],
});

const snapshot = sharedPath("corpus/sge/snapshot-sge-ciemat/qstat.F.xml.stdout");

test.skipIf(!snapshot)("another site's 308 queue instances", async () => {
  const stdout = readFileSync(snapshot, "utf8");
  const host = createReplayHost([{ command: "qstat -F", stdout }]);
  const { nodes, partitions } = await sge.connect({ host }).inventory();
  const sum = (numbers) => numbers.reduce((a, b) => a + Number(b), 0);
  expect(nodes).toHaveLength(new Set(stdout.match(/(?<=<name>.*@).*/g)).size);
  expect(partitions).toHaveLength(20);
  expect(sum(nodes.map(({ cpus }) => cpus.used))).toBe(sum(stdout.match(/(?<=<slots_used>)\d+/g)));
  expect(`${partitions[0].name} ${partitions[0].maxTime}`).toBe("alice 7d");
});
