import { readFileSync } from "node:fs";
import { isTerminal, SpecError } from "@hpc/core";
import { createReplayHost, testScheduler } from "@hpc/testkit";
import fc from "fast-check";
import { expect, test } from "vitest";
import { sharedPath } from "../../../tools/testing/corpus.ts";
import { cutOff, damaged, FUZZ } from "../../../tools/testing/garble.ts";
import { oar } from "./index.ts";
import { readSubmission } from "./submission.ts";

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
].map((row, at) => [at + 1, { ...usual, resource_id: at + 1, ...row }]);

testScheduler(oar, {
  offline: false,
  options: { gpuTypeResource: "model" },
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
            cpus: { total: 4, used: 1, unavailable: 1 },
            gpus: [{ model: "a100", total: 3, used: 1 }],
            resources: { mem: "48" },
          },
          { name: "n2", state: "idle", available: true, gpus: [] },
          { name: "n3", state: "down", reason: "It has been taken out for a while." },
          { name: "n10", state: "drained" },
        ],
        partitions: [{ name: "default", isDefault: true }],
      },
    },
  ],
});

const record = (id, more = {}) => ({
  Job_Id: id,
  array_id: id,
  array_index: 1,
  state: "Waiting",
  queue: "default",
  events: [],
  ...more,
});
const json = (...records) =>
  JSON.stringify(Object.fromEntries(records.map((each) => [each.Job_Id, each])), null, 1);
const connect = (...outputs) =>
  oar.connect({ host: createReplayHost(outputs.map((stdout) => ({ command: "oarstat", stdout }))) });

const RUNNING = record(7, {
  state: "Running",
  name: 'a"\n},',
  startTime: 1772442000,
  walltime: 60,
  cpuset_name: "ann_7",
  assigned_resources: [3, 1, 5],
  assigned_network_address: ["n1", "n2"],
});
const TASK = {
  array_id: 10,
  queue: "night",
  wanted_resources: `-l "{type = 'default'}/host=2/gpu=2/core=3,walltime=2:0:0" `,
};
const FILES = {
  "oarnodes_J.txt": JSON.stringify(Object.fromEntries(rows), null, 1),
  "oarstat_f_J.txt": json(
    record(6, { state: "Terminated" }),
    RUNNING,
    record(8, { dependencies: [6, 7] }),
    ...[1, 2, 4].map((index) => record(9 + index, { ...TASK, array_index: index })),
  ),
  "oarstat_stopped_queues_J.txt": json(record(13, TASK)),
};

test("jobs have their cores, waiting tasks are folded, and queues are partitions", () => {
  const { jobs, partitions } = JSON.parse(JSON.stringify(oar.readSurvey(FILES)));
  const hosts = [
    { name: "n1", cores: [0, 2], gpus: 2 },
    { name: "n2", cores: [0] },
  ];
  const taskRanges = [
    { first: 1, last: 2 },
    { first: 4, last: 4 },
  ];
  expect(jobs).toMatchObject([
    { name: RUNNING.name, cpus: 3, gpus: 2, hosts },
    { reason: "It waits for job 7 to end." },
    { taskRanges, nodes: 2, gpus: 4, cpus: 12, time: "2h", reason: expect.stringContaining("stopped") },
  ]);
  expect(partitions).toMatchObject([{ available: true }, { name: "night", available: false }]);
  expect(oar.readSurvey({ "qstat.txt": "" }).outcome).toBe("unanswered");
});

test.each([
  ["Running", "It waits for job 7 to end."],
  ["Terminated", "It waits for resources."],
])("a job whose upstream is %s says: %s", async (state, reason) => {
  const message = "cannot determine scheduling time due to dependency with the job 7";
  const cluster = connect(json(record(8, { dependencies: [7], message })), json(record(7, { state })));
  expect((await cluster.query([{ schedulerJobId: "8" }])).jobs).toMatchObject([{ reason }]);
});

test("history has the jobs that ended since a time, and says that nothing is measured", async () => {
  const ended = (id, stopTime) => record(id, { state: "Terminated", exit_code: 0, stopTime });
  expect(
    await connect(json(ended(5, 99), ended(6, 100), RUNNING)).history({ since: new Date(100_000) }),
  ).toMatchObject({
    jobs: [{ state: "SUCCEEDED" }, { hosts: [{ name: "n1" }, { name: "n2" }] }],
    partial: expect.stringContaining("does not measure"),
  });
});

test("a running job is entered with oarsh, on one of its own nodes", async () => {
  const enter = (schedulerJobId, more = {}) =>
    connect(FILES["oarstat_f_J.txt"]).enter({ schedulerJobId }, { command: ["echo", "a $b"], ...more });
  expect(await enter("7")).toMatchObject({
    command: "oarsh",
    args: ["-T", "n1", "exec echo 'a $b'"],
    env: { OAR_JOB_ID: "7" },
  });
  expect((await enter("7", { node: "n3" })).message).toBe("Job 7 is not on that node. It has: n1, n2.");
  expect((await enter("8")).message).toBe("Job 8 is not running: it is Waiting.");
  expect((await enter("99")).message).toBe("OAR knows no job 99.");
});

test("a damaged listing never ends or loses a running job", () =>
  fc.assert(
    fc.asyncProperty(damaged(json(RUNNING, record(9))), async (stdout) => {
      const { outcome, jobs, partial } = await connect(stdout).query([{ schedulerJobId: "7" }]);
      if (outcome === "unanswered") return;
      expect(jobs.filter(({ state }) => isTerminal(state))).toEqual([]);
      expect(Boolean(partial) || jobs.length > 0).toBe(true);
    }),
    FUZZ,
  ));

test("damaged files never make a survey throw, and cut-off ones are no answer", () => {
  const others = {
    "oarstat.txt":
      "Job id Name User Submission Date S Queue\n---- -\n7  a b  ann 2026-03-02 09:00:00 R default\n",
    "oarnodes_Y.txt": "---\n1:\n  jobs: 7\n  network_address: n1\n  state: Alive\n  type: default\n",
  };
  const spoiled = (files, names, spoil) =>
    fc.oneof(...names.map((name) => spoil(files[name]).map((text) => ({ ...files, [name]: text }))));
  const anyDamage = fc.oneof(...[FILES, others].map((files) => spoiled(files, Object.keys(files), damaged)));
  fc.assert(
    fc.property(anyDamage, (files) => "outcome" in oar.readSurvey(files)),
    FUZZ,
  );
  fc.assert(
    fc.property(spoiled(FILES, ["oarnodes_J.txt", "oarstat_f_J.txt"], cutOff), (files) => {
      const { outcome, warnings } = oar.readSurvey(files);
      return outcome === "unanswered" || warnings !== undefined;
    }),
    FUZZ,
  );
});

test("damaged directives throw nothing but a SpecError, and a damaged acceptance is no refusal", async () => {
  const script = `#!/bin/sh\n#OAR -l /nodes=2/gpu=1/core=4,walltime=1:30\n#OAR --array 3\n#OAR --checkpoint 60
#OAR --signal 10\n#OAR --notify [END]mail:a@b\n#OAR -O x.%jobid%\n#OAR -a 12\n# hpc-tasks: 0,4,9\n`;
  fc.assert(
    fc.property(damaged(script), (text) => {
      try {
        oar.readDirectives(text);
      } catch (error) {
        expect(error).toBeInstanceOf(SpecError);
      }
    }),
    FUZZ,
  );
  fc.assert(
    fc.property(damaged("OAR_JOB_ID=51\nOAR_JOB_ID=52\nOAR_ARRAY_ID=51\n"), (stdout) => {
      expect(readSubmission({ outcome: "exited", exitCode: 0, stdout, stderr: "" }).outcome).not.toBe(
        "refused",
      );
    }),
    FUZZ,
  );
});

const snapshot = sharedPath("corpus/oar/snapshot-oar-2015");

test.skipIf(!snapshot)("another site's YAML and table, against counts of their lines", () => {
  const [text, table] = ["oarnodes_Y.txt", "oarstat.txt"].map((name) =>
    readFileSync(`${snapshot}/${name}`, "utf8"),
  );
  const { nodes, jobs, partitions, warnings } = oar.readSurvey({
    "oarnodes_Y.txt": text,
    "oarstat.txt": table,
  });
  const cpus = (key, of = nodes) => of.reduce((sum, { cpus }) => sum + cpus[key], 0);
  expect(nodes).toHaveLength(new Set(text.match(/network_address: .*/g)).size);
  // Its property core has only 2,389 values: one host has two threads to a core, and another one value for all twelve.
  expect([cpus("total"), cpus("used"), cpus("unavailable")]).toEqual([2520, 1349, 136 + 216]);
  // Its property gpu is YES or NO, which counts nothing.
  expect(
    cpus(
      "total",
      nodes.filter(({ gpus }) => gpus === undefined),
    ),
  ).toBe(224);
  expect(["RUNNING", "QUEUED"].map((state) => jobs.filter((each) => each.state === state).length)).toEqual([
    191, 69,
  ]);
  expect(jobs.flatMap(({ hosts = [] }) => hosts.flatMap(({ cores }) => cores))).toHaveLength(1349);
  expect(jobs.find(({ schedulerJobId }) => schedulerJobId === "3508786")).toMatchObject({
    name: "asdfasdfasdfff",
    user: "a_anon_user_2",
  });
  expect(partitions.map(({ name }) => name)).toEqual(["default", "besteffort"]);
  expect(warnings).toBeUndefined();
  const start = text.slice(0, 20_000);
  expect(oar.readSurvey({ "oarnodes_Y.txt": start.slice(0, start.lastIndexOf("  visu:")) }).outcome).toBe(
    "unanswered",
  );
});
