import { isTerminal, SpecError } from "@hpc/core";
import { createReplayHost, testScheduler } from "@hpc/testkit";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { damaged, FUZZ } from "../../../tools/testing/garble.ts";
import { sge } from "./index.ts";

const row = (id, state, more = "") =>
  `<job_list><JB_job_number>${id}</JB_job_number><JB_name>job</JB_name><state>${state}</state>${more}</job_list>`;
const listing = (...rows) => ({
  command: "qstat -r",
  stdout: `<?xml version='1.0'?>\n<job_info>\n<queue_info/>\n<job_info>${rows.join("\n")}</job_info>\n</job_info>\n`,
});
const NO_DETAILS = {
  command: "qstat -j",
  stdout: "<unknown_jobs >\n<ST_name>7</ST_name>\n</unknown_jobs>\n",
};

const record = (fields) => {
  const all = {
    qname: "all.q",
    jobname: "job",
    jobnumber: 7,
    taskid: "undefined",
    qsub_time: "Mon Mar  2 09:00:00 2026",
    start_time: "Mon Mar  2 09:00:10 2026",
    end_time: "Mon Mar  2 09:01:10 2026",
    slots: 1,
    failed: 0,
    exit_status: 0,
    ru_wallclock: "60s",
    cpu: "1.000s",
    maxvmem: "50.000MB",
    category: "NONE",
    ...fields,
  };
  return `${"=".repeat(62)}\n${Object.entries(all)
    .map(([key, value]) => `${key.padEnd(12)} ${value}\n`)
    .join("")}`;
};
const history = (...records) => [
  listing(),
  NO_DETAILS,
  { command: "qacct", stdout: records.map(record).join("") },
];
const ask = (exchanges, jobs = [{ schedulerJobId: "7" }], options = {}) =>
  sge.connect({ host: createReplayHost(exchanges), options }).query(jobs);

const LIMIT = { failed: "37  : qmaster enforced h_rt, h_cpu, or h_vmem limit", exit_status: "137 (Killed)" };
const KILLED = { failed: "100 : assumedly after job", exit_status: 137 };

describe("the queue", () => {
  it.each([
    ["QUEUED", "qw hqw Rq hRwq Eqw Ehqw EhRqw z ?"],
    ["RUNNING", "r hr t Rr Rt s ts S tS T tT Rs RtS dr dt dRr ds dS dRT P N"],
  ])("counts as %s: %s", async (state, letters) => {
    for (const rawState of letters.split(" ")) {
      expect((await ask([listing(row(7, rawState)), NO_DETAILS])).jobs).toMatchObject([{ state, rawState }]);
    }
  });

  it("tells a hold from a dependency", async () => {
    const rows = listing(row(7, "hqw"), row(8, "hqw", "<predecessor_jobs>7</predecessor_jobs>"));
    const { jobs } = await ask([rows, NO_DETAILS], [{ schedulerJobId: "7" }, { schedulerJobId: "8" }]);
    expect(jobs.map(({ held, reason }) => [held, reason])).toEqual([
      [true, "It is held."],
      [undefined, "It waits for job 7 to end."],
    ]);
  });

  it("unfolds tasks, and reads through a banner and the odd escape of <", async () => {
    const rows = listing(row(7, "qw", "<tasks>1,4-8:2</tasks><full_job_name>a%lt;b&amp;lt;</full_job_name>"));
    const { jobs } = await ask([{ ...rows, stdout: `Welcome <you>\n${rows.stdout}Bye\n` }, NO_DETAILS]);
    expect(jobs).toMatchObject([1, 4, 6, 8].map((taskIndex) => ({ taskIndex, name: "a<b&lt;" })));
  });

  it("reads a name that XML forbids", async () => {
    const rows = listing(row(7, "qw", "<full_job_name>a&b]]>\u001bc</full_job_name>"));
    expect((await ask([rows, NO_DETAILS])).jobs).toMatchObject([{ name: "a&b]]>\u001bc" }]);
  });

  it("takes a range of tasks for an id", async () => {
    const exchanges = [listing(row(7, "qw", "<tasks>1-4:1</tasks>")), NO_DETAILS];
    const { jobs } = await ask(exchanges, [{ schedulerJobId: "7.2-6:2" }]);
    expect(jobs.filter(({ aliases }) => aliases?.includes("7.2-6:2"))).toMatchObject([
      { taskIndex: 2 },
      { taskIndex: 4 },
    ]);
  });

  it("gives no answer for an unlisted job that it cannot look up", async () => {
    const exchanges = [listing(), { command: "qstat -j", unfinished: true }, ...history({}).slice(2)];
    expect(await ask(exchanges)).toMatchObject({ outcome: "unanswered" });
  });
});

describe("accounting", () => {
  it.each([
    [{ ...LIMIT, category: "-l h_rt=60,h_vmem=1G" }, "TIMED_OUT", "TIME_LIMIT"],
    [{ ...LIMIT, category: "-l h_rt=600,h_vmem=20M -pe smp 2", slots: 2 }, "FAILED", "OUT_OF_MEMORY"],
    [{ ...LIMIT, category: "-l h_rt=75" }, "TIMED_OUT", "TIME_LIMIT"],
    [{ ...LIMIT, category: "-l h_rt=75,h_vmem=20M" }, "FAILED", "OUT_OF_MEMORY"],
    [{ ...LIMIT, category: "-l h_rt=600" }, "FAILED", "OUT_OF_MEMORY"],
    [{ ...LIMIT, category: "-l h_vmem=1G" }, "TIMED_OUT", "TIME_LIMIT"],
    [{ ...LIMIT, category: "-l h_cpu=1,h_rt=600" }, "TIMED_OUT", undefined],
    [LIMIT, "FAILED", "SIGNAL"],
    [{ ...KILLED, category: "-l h_rt=60" }, "TIMED_OUT", "TIME_LIMIT"],
    [{ ...KILLED, category: "-l h_vmem=30M", slots: 2 }, "FAILED", "SIGNAL"],
    [{ ...KILLED, jobname: "job.hpc-ab-1" }, "CANCELLED", undefined],
    [{ ...KILLED, jobname: "job.hpc-ab-1", deleted_by: "NONE" }, "FAILED", "SIGNAL"],
    [{ ...KILLED, deleted_by: "me@login" }, "CANCELLED", undefined],
    [{ failed: "44  : execd enforced h_rt limit", exit_status: 137 }, "TIMED_OUT", "TIME_LIMIT"],
    [{ failed: "46  : execd enforced h_vmem limit", exit_status: 137 }, "FAILED", "OUT_OF_MEMORY"],
    [{ failed: "52  : cgroups enforced memory limit", exit_status: 137 }, "FAILED", "OUT_OF_MEMORY"],
    [{ exit_status: 138, category: "-l h_rt=120,s_rt=60" }, "TIMED_OUT", "TIME_LIMIT"],
    [{ exit_status: 137 }, "FAILED", "EXIT_CODE"],
    [{ exit_status: 1, category: "-l h_vmem=50M" }, "FAILED", "EXIT_CODE"],
    [{ failed: "19  : before writing exit_status" }, "FAILED", "NODE_FAILURE"],
    [{ failed: "26  : opening input/output file", start_time: "-/-", end_time: "-/-" }, "FAILED", undefined],
    [{ failed: "100 : assumedly after job" }, "FAILED", undefined],
  ])("reads %j as %s, %s", async (fields, state, cause) => {
    const { jobs } = await ask(history(fields));
    expect(jobs.map((job) => [job.state, job.cause])).toEqual([[state, cause]]);
  });

  it("reads Univa's times, and skips a parallel job's own tasks", async () => {
    const { jobs } = await ask(
      history({ end_time: "03/02/2026 09:05:00.250" }, { pe_taskid: "1.n2", exit_status: 1 }),
    );
    expect(jobs).toMatchObject([{ state: "SUCCEEDED", finishedAt: new Date("2026-03-02T09:05:00.250Z") }]);
  });

  it("waits for the record that follows a rerun", async () => {
    const rerun = { failed: "25  : rescheduling", exit_status: 99 };
    expect((await ask(history(rerun))).jobs).toEqual([]);
    expect((await ask(history(rerun, {}))).jobs).toMatchObject([{ state: "SUCCEEDED" }]);
  });

  it("tells a job from an earlier one with its id, which only its token finds", async () => {
    const exchanges = history({ jobname: "old.hpc-ab-1", exit_status: 3 }, {});
    expect((await ask(exchanges)).jobs).toMatchObject([{ name: "job", token: null }]);
    expect((await ask(exchanges, [{ token: "ab-1" }])).jobs).toMatchObject([{ name: "old", exitCode: 3 }]);
  });

  it("is partial when qacct fails, and whole when it has no record", async () => {
    const failing = (stderr) => [listing(), NO_DETAILS, { command: "qacct", exitCode: 1, stderr }];
    expect(await ask(failing("Permission denied"))).toMatchObject({ jobs: [], partial: "Permission denied" });
    expect(await ask(failing("error: job id 7 not found\n"))).toEqual({ outcome: "answered", jobs: [] });
    expect(await ask(failing("x"), undefined, { accounting: false })).toEqual({
      outcome: "answered",
      jobs: [],
    });
  });
});

const reply = (title, exchange, submission) => ({
  title,
  exchanges: [{ command: "qsub", ...exchange }],
  submission,
});
const refusal = (words, submission) =>
  reply(words, { exitCode: 1, stderr: `Unable to run job: ${words}\nExiting.\n` }, submission);

testScheduler(sge, {
  offline: false,
  recorded: [
    {
      title: "a running job and an ended array",
      query: [{ schedulerJobId: "7" }, { schedulerJobId: "8" }],
      exchanges: [listing(row(8, "r")), ...history({ taskid: 1 }, { taskid: 2, exit_status: 12 }).slice(1)],
      reports: [{ state: "RUNNING" }, { taskIndex: 1, state: "SUCCEEDED" }, { taskIndex: 2, exitCode: 12 }],
    },
    reply("an array after a banner", { stdout: "Welcome to Big3\n20.1-3:1\n" }, { schedulerJobId: "20" }),
    reply("no -terse", { stdout: 'Your job 21 ("a") has been submitted\n' }, { schedulerJobId: "21" }),
    reply("two ids", { stdout: "3\n21\n" }, { outcome: "unknown" }),
    refusal("job rejected: only 5 jobs are allowed per user (current job count: 5)", {
      temporary: true,
      kind: "limit",
    }),
    refusal("job rejected: you tried to submit a job with more than 75000 tasks", { kind: "array-size" }),
    refusal('denied: host "n1" is not a submit host', { kind: "no-command" }),
    refusal('unable to contact qmaster using port 6444 on host "m"', {
      temporary: true,
      kind: "unreachable",
    }),
    refusal("failed receiving gdi request response for mid=1 (got syncron message receive timeout error).", {
      outcome: "unknown",
    }),
    refusal("Error reading answer list from qmaster", { outcome: "unknown" }),
  ],
});

const full = (running, waiting = "") => ({
  command: "qstat -f",
  stdout: `<job_info><queue_info><Queue-List><name>all.q@a</name><slots_used>1</slots_used><slots_total>8</slots_total>
${running}</Queue-List></queue_info><job_info>${waiting}</job_info></job_info>\n`,
});
const DETAILS = {
  command: "qstat -j",
  stdout: `<detailed_job_info><djob_info><element><JB_job_number>7</JB_job_number><JB_job_name>job</JB_job_name>
<JB_submission_time>1772442000</JB_submission_time><JB_ja_structure><RN_min>1</RN_min><RN_max>1</RN_max></JB_ja_structure>
<JB_ja_tasks><ulong_sublist><JAT_status>128</JAT_status><JAT_task_number>1</JAT_task_number><JAT_scaled_usage_list>
<scaled><UA_name>cpu</UA_name><UA_value>12.5</UA_value></scaled><scaled><UA_name>maxvmem</UA_name><UA_value>1048576.0</UA_value></scaled>
</JAT_scaled_usage_list></ulong_sublist></JB_ja_tasks></element></djob_info></detailed_job_info>\n`,
};
const qacct = (...records) => ({ command: "qacct", stdout: records.map(record).join("") });

describe("history", () => {
  const measure = async (exchanges, query, options = {}) =>
    JSON.parse(
      JSON.stringify(await sge.connect({ host: createReplayHost(exchanges), options }).history(query)),
    );

  it("adds a parallel job's remote tasks to its last run", async () => {
    const used = { cpu: "10s", maxvmem: "100M", ru_inblock: 2, ru_oublock: 4 };
    const records = qacct(
      { failed: 25 },
      { ...used, hostname: "b", pe_taskid: "1.b" },
      { ...used, hostname: "a" },
    );
    expect((await measure([full(""), records], { ids: ["7"] })).jobs).toMatchObject([
      {
        cpuSeconds: 20,
        peakMemory: "100M",
        peakTotalMemory: "200M",
        diskReadBytes: 2048,
        diskWrittenBytes: 4096,
        hosts: [{ name: "a" }, { name: "b" }],
      },
    ]);
  });

  it("measures a running job, and says what is missing without accounting", async () => {
    expect(
      await measure([full(row(7, "r")), DETAILS], { since: new Date(0) }, { accounting: false }),
    ).toMatchObject({
      jobs: [{ state: "RUNNING", cpuSeconds: 12.5, peakMemory: "1M", peakDoubt: expect.any(String) }],
      partial: expect.stringContaining("Accounting is off"),
    });
  });

  it("picks the tasks of a range, ended or waiting", async () => {
    const exchanges = [
      full("", row(7, "qw", "<tasks>3-9:1</tasks>")),
      qacct({ taskid: 1 }, { taskid: 2 }, { taskid: 4 }),
    ];
    const { jobs } = await measure(exchanges, { ids: ["7.2-6:2"] });
    expect(jobs.map(({ taskIndex, state }) => `${taskIndex} ${state}`)).toEqual([
      "2 SUCCEEDED",
      "4 QUEUED",
      "6 QUEUED",
    ]);
  });

  it("searches by start where qacct cannot by end", async () => {
    const refusal = { command: "qacct -E", stderr: "usage: qacct", exitCode: 1 };
    const records = qacct({ jobnumber: 6, end_time: "Mon Mar  2 09:00:20 2026" }, {});
    expect(
      await measure([full(""), refusal, records], { since: new Date("2026-03-02T09:01:00Z") }),
    ).toMatchObject({
      jobs: [{ schedulerJobId: "7" }],
      partial: expect.stringContaining("30 days"),
    });
  });
});

describe("damaged text", () => {
  /** The same exchanges, with one's output damaged. */
  const spoiled = (exchanges) =>
    fc.oneof(
      ...exchanges.map((one) =>
        damaged(one.stdout).map((stdout) =>
          exchanges.map((each) => (each === one ? { ...one, stdout } : each)),
        ),
      ),
    );
  const connect = (exchanges) => sge.connect({ host: createReplayHost(exchanges) });

  it("never ends or loses a running job that has an earlier run on record", () =>
    fc.assert(
      fc.asyncProperty(
        spoiled([listing(row(7, "Rr")), DETAILS, qacct({ failed: 26 })]),
        async (exchanges) => {
          const { outcome, jobs, partial } = await ask(exchanges);
          if (outcome === "unanswered") return;
          expect(jobs.filter(({ state }) => isTerminal(state))).toEqual([]);
          expect(Boolean(partial) || jobs.length > 0).toBe(true);
        },
      ),
      FUZZ,
    ));

  it("never makes a query or a history throw", () =>
    fc.assert(
      fc.asyncProperty(
        spoiled([
          full(row(7, "r", "<tasks>1</tasks>"), row(7, "qw", "<tasks>3-9:2</tasks>")),
          listing(),
          DETAILS,
          qacct({ jobnumber: 8, ...LIMIT, category: "-l h_rt=60,h_vmem=1G" }),
        ]),
        async (exchanges) => {
          expect(await ask(exchanges, [{ schedulerJobId: "7" }, { schedulerJobId: "8" }])).toHaveProperty(
            "outcome",
          );
          expect(await connect(exchanges).history({ ids: ["7", "8"] })).toHaveProperty("outcome");
        },
      ),
      FUZZ,
    ));

  it("never turns qsub's acceptance into a refusal", () =>
    fc.assert(
      fc.asyncProperty(damaged("313.2-6:2\n"), async (stdout) => {
        expect((await connect([{ command: "qsub", stdout }]).submit({ script: "true\n" })).outcome).not.toBe(
          "refused",
        );
      }),
      FUZZ,
    ));

  it("makes directives throw nothing but a SpecError", () => {
    const script = `#!/bin/sh\n#$ -N a -pe smp 4 -t 1-9:2 -tc 2 -S /bin/csh\n#$ -l h_rt=1:00:00,s_rt=59:00,h_vmem=2G,gpu=1
#$ -o 'x.$JOB_ID' -m be -M a@b -p -5 -v A=1\n#$ -l h_vmem=512M  # hpc: h_vmem=512M x4 is mem=2G\n`;
    fc.assert(
      fc.property(damaged(script), (text) => {
        try {
          sge.readDirectives(text);
        } catch (error) {
          expect(error).toBeInstanceOf(SpecError);
        }
      }),
      FUZZ,
    );
  });
});
