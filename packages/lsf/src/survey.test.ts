import { readFileSync } from "node:fs";
import { readTranscript, testScheduler } from "@hpc/testkit";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import {
  checkDamagedAcceptance,
  checkDamagedScript,
  checkDamagedSurvey,
  expectStillThere,
} from "../../../tools/testing/damage-checks.ts";
import { damaged, FUZZ } from "../../../tools/testing/garble.ts";
import { createStandInHost } from "../../../tools/testing/stand-in.ts";
import { recorded } from "../fixtures/recorded.ts";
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

const plain = (value) => JSON.parse(JSON.stringify(value));
const json = (...RECORDS) =>
  `${JSON.stringify({ COMMAND: "bjobs", JOBS: RECORDS.length, RECORDS }, null, 2)}\n`;
const NAME = ' a\n"},{"JOBID":"8","STAT":"RUN"} ';
const RUNNING = {
  JOBID: "114",
  STAT: "RUN",
  USER: "ann",
  JOB_NAME: NAME,
  SUBMIT_TIME: "Dec 28 19:56",
  EXEC_HOST: "2*a:b:b:b",
  SLOTS: "5",
  NEXEC_HOST: "2",
  PROJ_NAME: "lab",
  JOB_PRIORITY: "50",
  CPU_USED: "90.5 second(s)",
  RUN_TIME: "00:01:00",
  MAX_MEM: "2 Gbytes",
  MEMLIMIT: "4 G",
  RUNTIMELIMIT: "10.0/a",
};
const LONG = recorded("running", "bjobs -l", "").stdout;
const LONG_HOSTS = `HOST  hpc-head-01
 CURRENT LOAD USED FOR SCHEDULING:
              r15s   r1m  r15m    ut    pg    io   ls    it   tmp   swp   mem  slots
 Total         0.0   0.1   3.3   18%   0.0  7065    0 3e+05   70G    0M   23G      4
 Reserved      0.0   0.0   0.0    0%   0.0     0    0     0    0M    0M    2G      -

ADMIN ACTION COMMENT:  new disk
`;
const GPUS = `HOST_NAME   GPU_ID      MODEL  MUSED  MRSV  NJOBS  RUN  SUSP  RSV
hpc-head-01      0  TeslaV100   555M    0M      2    2     0    0
                 1  TeslaV100     0M    0M      0    0     0    0
                 2    TeslaT4     0M    0M      0    0     0    0
`;
const REFUSED = { stderr: "invalid option\n", exitCode: 255 };

function site(bjobs, bhist = { stdout: "No matching job found\n" }) {
  const bhosts = { "-w": open, "-l": { stdout: LONG_HOSTS }, "-gpu -w": { stdout: GPUS } };
  const host = createStandInHost({
    bjobs: ({ args }) => (bjobs.call ? bjobs(args.join(" ")) : { stdout: bjobs }),
    bhist: () => bhist,
    bhosts: ({ args }) => bhosts[args.join(" ")] ?? REFUSED,
    bqueues: () => queue,
    lshosts: () => hardware,
    lsload: () => load,
  });
  return lsf.connect({ host });
}
const withoutJson = (stdout) => (line) => (line.includes("-json") ? REFUSED : { stdout });
const { files } = await site(json(RUNNING)).capture();

describe("a survey", () => {
  test("has GPUs by model, reserved memory, and the year in which it was taken", () => {
    expect(plain(lsf.readSurvey({ ...files, "bjobs_date.txt": "2019-01-02T00:00:00Z\n" }))).toMatchObject({
      nodes: [
        {
          reason: "new disk",
          memory: { used: "2G", consumed: "553M" },
          gpus: [
            { model: "TeslaV100", total: 2, used: 1 },
            { model: "TeslaT4", total: 1, used: 0 },
          ],
        },
      ],
      jobs: [
        {
          name: NAME,
          account: "lab",
          priority: 50,
          submittedAt: "2018-12-28T19:56:00.000Z",
          hosts: [
            { name: "a", cpus: 2 },
            { name: "b", cpus: 3 },
          ],
        },
      ],
    });
  });

  test("folds waiting tasks, warns of a bad record, and does without the newer fields", async () => {
    const tasks = ["1", "2", "3"].map((JOBINDEX) => ({ JOBID: "9", JOBINDEX, STAT: "PEND" }));
    const bjobs = (line) =>
      line.includes("gpu_num") ? REFUSED : { stdout: json(...tasks, { JOBID: "10" }) };
    expect(lsf.readSurvey((await site(bjobs).capture({ only: "jobs" })).files)).toMatchObject({
      jobs: [{ taskRanges: [{ first: 1, last: 3, step: 1 }] }],
      warnings: [expect.stringContaining("1 left out")],
    });
  });

  test("saves the long format without the job's script", async () => {
    const saved = (await site(withoutJson(LONG)).capture({ only: "jobs" })).files;
    expect(JSON.stringify(saved)).not.toContain("sleep");
    expect(lsf.readSurvey(saved).jobs).toMatchObject([
      { user: "pbsuser", hosts: [{ name: "hpc-head-01", cpus: 2 }] },
    ]);
  });

  test("is not read from another scheduler's files", () => {
    expect(lsf.readSurvey({ "qstat.txt": "" }).outcome).toBe("unanswered");
  });
});

describe("history", () => {
  test("joins bjobs and bhist", async () => {
    const answer = await site(json(RUNNING), recorded("history", "bhist -l", "")).history({
      since: new Date(0),
    });
    expect(plain(answer.jobs)).toMatchObject([
      { schedulerJobId: "170", exitCode: 3, cpuSeconds: 0.1 },
      { cpuSeconds: 90.5, elapsed: "1m", peakTotalMemory: "2G", peakDoubt: expect.any(String) },
    ]);
  });

  test("does without bhist, and says so", async () => {
    expect(await site(json(RUNNING), REFUSED).history({ user: "ann" })).toMatchObject({
      jobs: [{ state: "RUNNING" }],
      partial: "Older jobs are missing: invalid option",
    });
  });
});

test.each([
  ["RUN", ["/bin/bash"], { command: "battach", args: ["-m", "b", "-L", "/bin/bash", "114"] }],
  ["RUN", ["ls", "-l"], { message: expect.stringContaining("-- /bin/bash") }],
  ["PEND", ["/bin/bash"], { message: "Job 114 is not running." }],
])("entering a job in %s with %j", async (STAT, command, answer) => {
  const connection = site(json({ ...RUNNING, STAT }));
  expect(await connection.enter({ schedulerJobId: "114" }, { command, node: "b" })).toMatchObject(answer);
});

describe("damaged text", () => {
  test.each([
    ["JSON", json(RUNNING), (text) => text],
    ["the long format", LONG, withoutJson],
  ])("in %s does not end a running job", async (_, sample, toBjobs) => {
    await fc.assert(
      fc.asyncProperty(damaged(sample), async (text) => {
        expectStillThere(await site(toBjobs(text)).query([{ schedulerJobId: "114" }]));
        expectStillThere(await site(toBjobs(text)).history({ ids: ["114"] }));
      }),
      FUZZ,
    );
  });

  test("from bhist does not end a running job", async () => {
    const forgotten = () => ({ stderr: "Job <114> is not found\n", exitCode: 255 });
    await fc.assert(
      fc.asyncProperty(damaged(recorded("running", "bhist -l", "").stdout), async (stdout) => {
        const { jobs } = await site(forgotten, { stdout }).query([{ schedulerJobId: "114" }]);
        expect(jobs).toEqual([]);
      }),
      FUZZ,
    );
  });

  test("saved output is read or refused", () => {
    checkDamagedSurvey(lsf, files);
  });

  test("a reply that was an acceptance is no refusal", async () => {
    await checkDamagedAcceptance(lsf, "bsub", "Job <114> is submitted to default queue <normal>.\n");
  });

  test("a script is read or refused", () => {
    const script =
      '#BSUB -J "a[1-9:2]%2" -n 4 -W 1:30 -sp 5\n#BSUB -R "span[ptile=2] rusage[mem=2GB]" -M 2GB\n#BSUB -gpu num=2:gmodel=T4 -wa USR1 -wt 5 -o o.%J -N\n# hpc keys: {"cpus":2,"array":"0-8:2"}\n';
    checkDamagedScript(lsf, script);
  });
});

test("bsub is not left to only check a request", async () => {
  const accepted = { stdout: "Job <1> is submitted to queue <a>.\n" };
  const host = createStandInHost({ bsub: ({ env }) => (env.BSUB_CHK_RESREQ ? {} : accepted) });
  const submission = await lsf.connect({ host }).submit({ script: "true", env: { BSUB_CHK_RESREQ: "1" } });
  expect(submission.outcome).toBe("accepted");
});
