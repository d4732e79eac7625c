import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { testScheduler } from "@hpc/testkit";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { sharedPath } from "../../../tools/testing/corpus.ts";
import {
  checkDamagedAcceptance,
  checkDamagedScript,
  checkDamagedSurvey,
  expectStillThere,
} from "../../../tools/testing/damage-checks.ts";
import { damaged, FUZZ } from "../../../tools/testing/garble.ts";
import { createStandInHost } from "../../../tools/testing/stand-in.ts";
import { recordingsOf } from "../fixtures/recordings.ts";
import { pbs } from "./index.ts";
import { parseJobId } from "./job-id.ts";
import { readJobTable } from "./tables.ts";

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

const plain = (value) => JSON.parse(JSON.stringify(value));
const [pro, torque] = [recordingsOf("pro"), recordingsOf("torque")];
const RUNNING = {
  pro: block(
    "Job Id: 7.head",
    "Job_Name=train;Job_Owner=ann@head;resources_used.cput=01:00:00;resources_used.mem=3gb;resources_used.walltime=00:30:00;job_state=R;queue=workq;Account_Name=lab;ctime=Mon Dec 21 03:27:36 2026;exec_host=a/0*2+a/1*2+b/0;exec_vnode=(a:ncpus=2:ngpus=1)+(a[0]:ncpus=1:ngpus=1+a[1]:ncpus=1)+(b:ncpus=1);Priority=5;Resource_List.mem=6gb;Resource_List.nodect=3;Variable_List=KEY=secret,HPC_SUBMISSION=abc,PBS_O_WORKDIR=/w;Submit_arguments=-v KEY=secret",
  ),
  torque:
    "<Data><Job><Job_Id>7.head</Job_Id><Job_Name>a&lt;b</Job_Name><Job_Owner>ann@head</Job_Owner><job_state>R</job_state><Account_Name>x\n\nJob Id: 8.head\n    job_state = R</Account_Name><ctime>1797825184</ctime><exec_host>a/0-1,3+b/1+b/0</exec_host><exec_gpus>a-gpu/1+a-gpu/0</exec_gpus><Variable_List>KEY=secret</Variable_List></Job></Data>\n",
};

function site(flavour, jobs) {
  const answer = (line) => recorded(flavour).find(({ command }) => command === line);
  const host = createStandInHost({
    pbsnodes: () => answer("pbsnodes -a"),
    qselect: () => ({ stdout: "7.head\n" }),
    qstat: ({ args }) => answer(`qstat ${args.join(" ")}`) ?? (jobs.call ? jobs(args) : { stdout: jobs }),
  });
  return pbs.connect({ host, options: { flavour } });
}

describe("a survey", () => {
  test.each([
    [
      "pro",
      {
        name: "train",
        token: "abc",
        cwd: "/w",
        account: "lab",
        priority: 5,
        submittedAt: "2026-12-21T03:27:36.000Z",
        nodes: 2,
        mem: "3G",
        gpus: 2,
        hosts: [
          { name: "a", cpus: 4, gpus: 2 },
          { name: "b", cpus: 1 },
        ],
      },
    ],
    [
      "torque",
      {
        name: "a<b",
        submittedAt: "2026-12-21T03:53:04.000Z",
        cpus: 5,
        hosts: [
          { name: "a", cores: [0, 1, 3], gpus: 2 },
          { name: "b", cores: [0, 1] },
        ],
      },
    ],
  ])("of %s has each job's share of its nodes, and no variables", async (flavour, job) => {
    const { files } = await site(flavour, RUNNING[flavour]).capture();
    expect(JSON.stringify(files)).not.toContain("secret");
    expect(plain(pbs.readSurvey(files))).toMatchObject({ jobs: [job], nodes: [{ name: "hpc-head-01" }] });
  });

  test("takes PBS Pro's cores from its nodes", () => {
    const files = {
      "pbsnodes_a.txt": pro.one("inventory", "pbsnodes -a").stdout,
      "qstat_f.txt": block("Job Id: 164.hpc-head-01", "job_state=R;exec_host=hpc-head-01/0*2;exec_vnode=(x)"),
    };
    expect(pbs.readSurvey(files).jobs[0].hosts).toEqual([{ name: "hpc-head-01", cpus: 2, cores: [0, 1] }]);
  });

  test("folds waiting tasks, and warns of a record that it cannot read", async () => {
    const states = { "": "B", 0: "X", 1: "R", 2: "Q", 4: "Q", 6: "Q", 7: "Q" };
    const tasks = Object.entries(states).map(([at, state]) =>
      block(`Job Id: 9[${at}].head`, `job_state=${state}`),
    );
    const { files } = await site("pro", block("Job Id: 8.head", "queue=q") + tasks.join("")).capture({
      only: "jobs",
    });
    expect(pbs.readSurvey(files)).toMatchObject({
      jobs: [
        { taskIndex: 1, state: "RUNNING" },
        {
          schedulerJobId: "9[].head",
          taskRanges: [
            { first: 2, last: 6, step: 2 },
            { first: 7, last: 7 },
          ],
        },
      ],
      warnings: [expect.stringContaining("1 left out")],
    });
  });

  test("reads an id that a table has clipped", () => {
    const table =
      "Job id Name User Time Use S Queue\n------ ---- ---- -------- - -----\n41.head* a ann 0 R workq\n";
    expect(readJobTable(table)).toMatchObject({ items: [{ id: parseJobId("41") }], warnings: [] });
  });

  test.each([{ "squeue.txt": "" }, { "qstat.txt": "job-ID prior name user state\n" }])(
    "is not read from %j",
    (files) => {
      expect(pbs.readSurvey(files).outcome).toBe("unanswered");
    },
  );

  test("names Grid Engine, as does a ping, when its qstat answers", async () => {
    const host = createStandInHost({
      qstat: () => ({ stderr: "SGE 8.1.9\nusage: qstat [options]\n", exitCode: 1 }),
    });
    const connection = pbs.connect({ host });
    for (const { message } of [await connection.capture(), ...(await connection.ping())])
      expect(message).toContain("may be Grid Engine's");
  });
});

describe("history", () => {
  test("has what a job has used over all its nodes", async () => {
    const { jobs } = await site("pro", RUNNING.pro).history({ user: "ann" });
    expect(plain(jobs)).toMatchObject([
      { cpuSeconds: 3600, elapsed: "30m", peakTotalMemory: "3G", peakDoubt: expect.any(String) },
    ]);
    expect(jobs[0].peakMemory).toBeUndefined();
  });

  test("finds an array by its bare number", async () => {
    const { stdout } = torque.one("array");
    const qstat = (args) =>
      args.at(-1) === "27" ? { stderr: "qstat: Unknown Job Id Error 27.head\n", exitCode: 153 } : { stdout };
    const { jobs, partial } = await site("torque", qstat).history({ ids: ["27"] });
    expect([partial, ...jobs.map(({ state }) => state)]).toEqual([
      undefined,
      "SUCCEEDED",
      "FAILED",
      "SUCCEEDED",
    ]);
  });

  test("says how soon the server forgets", async () => {
    const ended = site("torque", torque.one("succeeded").stdout);
    expect(await ended.history({ since: new Date(0) })).toMatchObject({
      jobs: [{ state: "SUCCEEDED" }],
      partial: "This server forgets a job 1h after its end (keep_completed).",
    });
    expect((await ended.history({ since: new Date("2100-01-01") })).jobs).toEqual([]);
  });
});

describe("entering a job", () => {
  const job = { schedulerJobId: "7" };

  test("gives a node's shell the command word for word", async () => {
    const { args, marks } = await site("torque", RUNNING.torque).enter(job, {
      command: ["printf", "%s", "a 'b' $c"],
      node: "b",
    });
    expect([args.at(-2), marks]).toEqual(["b", { PBS_JOBID: "7.head" }]);
    const remote = `pbs_track() { echo Success; }; sh() { local text=$2; shift 3; eval "$text"; }; ${args.at(-1)}`;
    expect(spawnSync("bash", ["--norc", "-c", remote], { encoding: "utf8" }).stdout).toBe("a 'b' $c");
  });

  test.each([
    [RUNNING.pro.replace("state = R", "state = Q"), undefined, "Job 7 is not running."],
    [RUNNING.pro, "c", "Job 7 is not on c. Its nodes are a, b."],
  ])("is refused with a reason (%#)", async (listing, node, message) => {
    expect(await site("pro", listing).enter(job, { command: ["true"], node })).toMatchObject({ message });
  });
});

describe("damaged text", () => {
  const files = {
    "pbsnodes_a.txt": torque
      .one("inventory", "pbsnodes")
      .stdout.replace("np =", "jobs = 0-2/7.head\n     np ="),
    "qstat_Q_f.txt": torque.one("inventory", "-Q").stdout,
    "qstat_B_f.txt": torque.one("inventory", "-B").stdout,
    "qstat_f.txt": RUNNING.pro,
  };

  test.each(["pro", "torque"])("does not end a running job of %s", async (flavour) => {
    await fc.assert(
      fc.asyncProperty(damaged(RUNNING[flavour]), async (text) => {
        expectStillThere(await site(flavour, text).query([{ schedulerJobId: "7.head" }]));
        expectStillThere(await site(flavour, text).history({ ids: ["7.head"] }));
      }),
      FUZZ,
    );
  });

  test("saved output is read or refused", () => {
    checkDamagedSurvey(pbs, files);
  });

  test("a reply that was an acceptance is no refusal", async () => {
    await checkDamagedAcceptance(pbs, "qsub", "164.hpc-head-01\n");
  });

  test("a script is read or refused", () => {
    const script =
      "#PBS -l select=2:ncpus=8:mpiprocs=4:mem=4gb:ngpus=1,walltime=1:00:00\n#PBS -J 1-9:2 -p 5 -m ae -M a@b\n#PBS -v A=1 -o 'o.^array_index^' -W depend=afterok:1\n#PBS -l nodes=2:ppn=4,pmem=1gb\n";
    checkDamagedScript(pbs, script);
  });
});
