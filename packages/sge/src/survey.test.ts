import { readFileSync } from "node:fs";
import { testScheduler } from "@hpc/testkit";
import fc from "fast-check";
import { expect, test } from "vitest";
import { sharedPath } from "../../../tools/testing/corpus.ts";
import { cutOff, FUZZ, garbled } from "../../../tools/testing/garble.ts";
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

const job = (id, state, more = "") =>
  `<job_list><JB_job_number>${id}</JB_job_number><JAT_prio>0.5</JAT_prio><JB_name>a&lt;/job_list&gt;</JB_name><state>${state}</state>${more}</job_list>\n`;
const LISTING = `<job_info><queue_info>
${instance("all.q@a", 3, job(7, "r", "<slots>3</slots>"), left)}${instance("all.q@b", 2, job(7, "r", "<slots>2</slots>"))}
</queue_info><job_info>${job(8, "qw", "<tasks>1-100000:1</tasks>")}${job(9, "Eqw", "<tasks>4</tasks>")}</job_info></job_info>`;
const read = (listing) => sge.readSurvey({ "qstat.F.xml.stdout": listing });

test("a parallel job is one row over its hosts, and waiting tasks stay folded", () => {
  const hosts = [
    { name: "a", cpus: 3 },
    { name: "b", cpus: 2 },
  ];
  expect(read(LISTING).jobs).toMatchObject([
    { name: "a</job_list>", partition: "all.q", priority: 0.5, nodes: 2, cpus: 5, hosts },
    { taskRanges: [{ first: 1, last: 100_000, step: 1 }] },
    { taskIndex: 4, remedy: expect.stringContaining("qmod -cj 9") },
  ]);
});

test("a malformed record is a warning, and another scheduler's files are no answer", () => {
  expect(read(LISTING.replace(">8</JB", "><</JB"))).toMatchObject({
    jobs: [{ schedulerJobId: "7" }, { schedulerJobId: "9" }],
    warnings: ["1 of qstat's jobs cannot be read."],
  });
  expect(sge.readSurvey({ "qstat.txt": LISTING }).outcome).toBe("unanswered");
});

test("cut-off output is no answer, and garbled output loses nothing without a warning", () => {
  fc.assert(
    fc.property(cutOff(LISTING), (text) => read(text).outcome === "unanswered"),
    FUZZ,
  );
  fc.assert(
    fc.property(garbled(LISTING), (text) => {
      const { outcome, jobs, nodes, warnings } = read(text);
      return outcome === "unanswered" || warnings !== undefined || (jobs.length >= 3 && nodes.length === 2);
    }),
    FUZZ,
  );
});

const snapshot = sharedPath("corpus/sge/snapshot-sge-ciemat/qstat.F.xml.stdout");

test.skipIf(!snapshot)("another site's 308 queue instances, against counts of its lines", () => {
  const text = readFileSync(snapshot, "utf8");
  const { nodes, partitions, jobs, warnings } = read(text);
  const sum = (numbers) => numbers.reduce((a, b) => a + Number(b), 0);
  expect(nodes).toHaveLength(new Set(text.match(/(?<=@)[^<]*(?=<\/name>)/g)).size);
  expect(partitions).toHaveLength(20);
  expect(sum(nodes.map(({ cpus }) => cpus.total))).toBe(17 * 24);
  expect(sum(nodes.map(({ cpus }) => cpus.used))).toBe(sum(text.match(/(?<=<slots_used>)\d+/g)));
  expect(`${partitions[0].name} ${partitions[0].maxTime}`).toBe("alice 7d");
  expect(["RUNNING", "QUEUED"].map((state) => jobs.filter((each) => each.state === state).length)).toEqual([
    62, 31,
  ]);
  expect(sum(jobs.flatMap(({ hosts = [] }) => hosts.map(({ cpus }) => cpus)))).toBe(62);
  expect(warnings).toBeUndefined();
});
