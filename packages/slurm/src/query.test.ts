import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { accounted, exited, NOW, queued, site } from "../test/site.ts";

const OURS = { schedulerJobId: "5", token: "t0k", since: new Date(NOW * 1000) };

const reports = async (output, queries = [OURS]) => (await site(output).query(queries)).jobs;

describe("states in the queue", () => {
  test.each([
    [{ State: "COMPLETING", exit_code: 256 }, { state: "RUNNING" }],
    [{ State: "SUSPENDED" }, { state: "RUNNING" }],
    [{ State: "NEW_WORD" }, { state: "RUNNING", rawState: "NEW_WORD" }],
    [{ State: "SPECIAL_EXIT" }, { state: "QUEUED", held: true }],
    [
      { State: "PENDING", Reason: "BeginTime", RestartCnt: 1 },
      { state: "QUEUED", restarts: 1, held: false },
    ],
    [
      { State: "FAILED", exit_code: 35072 },
      { cause: "EXIT_CODE", exitCode: 137 },
    ],
    [
      { State: "FAILED", exit_code: 139 },
      { cause: "SIGNAL", signal: 11 },
    ],
    [
      { State: "FAILED", exit_code: "9:0" },
      { cause: "EXIT_CODE", exitCode: 9 },
    ],
    [
      { State: "FAILED", exit_code: "0:11" },
      { cause: "SIGNAL", signal: 11 },
    ],
    [{ State: "FAILED", exit_code: "0:53" }, { reason: expect.stringContaining("log file") }],
    [{ State: "TIMEOUT" }, { state: "TIMED_OUT", cause: "TIME_LIMIT" }],
    [{ State: "PREEMPTED" }, { state: "FAILED", cause: "PREEMPTED" }],
    [
      { State: "CANCELLED", Reason: "DependencyNeverSatisfied" },
      { state: "CANCELLED", cause: "DEPENDENCY" },
    ],
  ])("%j", async (fields, expected) => {
    const [report] = await reports({ squeue: [queued(fields)] });
    expect(report).toMatchObject(expected);
    expect(report.exitCode).toBe(expected.exitCode);
  });

  test.each([
    ["Priority", false],
    ["QOSMaxJobsPerUserLimit", false],
    ["ReqNodeNotAvail, UnavailableNodes:n4", false],
    ["SomethingNew", false],
    ["PartitionNodeLimit", true],
    ["QOSMaxWallDurationPerJobLimit", true],
    ["AssocMaxCpuPerJobLimit", true],
  ])("waiting for %s needs a remedy: %s", async (Reason, isStuck) => {
    const [{ reason, remedy }] = await reports({ squeue: [queued({ State: "PENDING", Reason })] });
    expect([reason, remedy !== undefined]).toEqual([expect.stringContaining(Reason), isStuck]);
  });

  test.each([
    ["1536M", "mem=3G", "1536M undefined"],
    ["512M", "mem=4G", "undefined 512M"],
    ["0", "mem=128G", "64G undefined"],
  ])("%s of %s on 2 nodes and 8 CPUs", async (MinMemory, total, expected) => {
    const row = queued({ MinMemory, NumNodes: 2, NumCPUs: 8, "tres-alloc": `cpu=8,${total},gres/gpu:a=4` });
    const [{ mem, memPerCpu, gpus }] = await reports({ squeue: [row] });
    expect([`${mem} ${memPerCpu}`, gpus]).toEqual([expected, 4]);
  });
});

describe("calls", () => {
  test("live jobs cost one squeue, which no variable can filter", async () => {
    const tasks = [queued({ JobID: 6, ArrayTaskID: 0 }), queued({ ArrayTaskID: 1, State: "PENDING" })];
    const { query, calls } = site({ squeue: tasks });
    expect((await query([OURS, OURS])).jobs.map(({ taskIndex }) => taskIndex)).toEqual([0, 1]);
    expect(calls).toHaveLength(1);
    expect(calls[0].args).toEqual(expect.arrayContaining(["--me", "--all", "--states=all"]));
    expect(calls[0].unset).toContain("SQUEUE_*");
  });

  test.each([{ token: "t" }, {}])("100,000 jobs like %j cost two short commands", async ({ token }) => {
    const { query, calls } = site({});
    await query(
      Array.from({ length: 100_000 }, (_, at) => ({
        schedulerJobId: `${1e7 + at}`,
        token: token && token + at,
      })),
    );
    expect(calls.map(({ args }) => args.join(" ").length < 2000)).toEqual([true, true]);
  });

  test("accounting that is off is a whole answer, and is asked once", async () => {
    const { query, commands } = site({ sacct: exited(1, "", "Slurm accounting storage is disabled\n") });
    expect([await query([OURS]), await query([OURS])]).toEqual(
      Array(2).fill({ outcome: "answered", jobs: [] }),
    );
    expect(commands()).toEqual(["squeue", "sacct", "squeue"]);
    const told = site({}, { accounting: false });
    await told.query([OURS]);
    expect(told.commands()).toEqual(["squeue"]);
  });

  test.each([exited(1, "", "sacct: error: Problem talking to the database\n"), exited(0, "junk\n")])(
    "accounting that says %j leaves the answer partial",
    async (sacct) => {
      expect(await site({ sacct }).query([OURS])).toEqual({
        outcome: "answered",
        jobs: [],
        partial: expect.any(String),
      });
    },
  );

  test.each([
    exited(1, "", "slurm_load_jobs error: Unable to contact slurm controller (connect failure)\n"),
    exited(0),
    exited(0, "Down for maintenance\n"),
    { outcome: "unknown", message: "squeue gave no answer in 60 s.", stdout: "", stderr: "" },
  ])("a queue that says %j is no answer, whatever accounting holds", async (squeue) => {
    expect(await site({ squeue, sacct: [accounted()] }).query([OURS])).toMatchObject({
      outcome: "unanswered",
    });
  });

  test("one purged id is an answer", async () => {
    const squeue = exited(1, "", "slurm_load_jobs error: Invalid job id specified\n");
    expect(await reports({ squeue, sacct: [accounted()] }, [{ schedulerJobId: "5" }])).toMatchObject([
      { state: "SUCCEEDED" },
    ]);
  });
});

describe("the queue with accounting", () => {
  test("a step that ran out of memory outranks exit 0", async () => {
    const step = {
      JobID: "5.0",
      State: "OUT_OF_MEMORY",
      MaxRSS: "1024K",
      TRESUsageInTot: "mem=8M",
      NNodes: 2,
    };
    const [report] = await reports({ squeue: [queued({ State: "COMPLETED" })], sacct: [accounted(), step] });
    expect([report.state, report.cause, `${report.peakMemory}`]).toEqual(["FAILED", "OUT_OF_MEMORY", "4M"]);
  });

  test("the queue outranks accounting, which supplies the tasks that it has forgotten", async () => {
    const sacct = [
      accounted({ JobID: "5_0" }),
      accounted({ JobID: "5_1", State: "PREEMPTED" }),
      accounted({ JobID: "5_[0-1%1]", State: "PENDING" }),
    ];
    expect(await reports({ squeue: [queued({ ArrayTaskID: 1, State: "PENDING" })], sacct })).toMatchObject([
      { taskIndex: 0, state: "SUCCEEDED" },
      { taskIndex: 1, state: "QUEUED" },
    ]);
  });

  test("only the last run of a requeued job counts", async () => {
    const step = { JobID: "5.0", State: "OUT_OF_MEMORY" };
    const sacct = [accounted({ State: "PREEMPTED" }), step, accounted({ Submit: NOW + 9 })];
    expect(await reports({ sacct })).toMatchObject([{ state: "SUCCEEDED", restarts: 1 }]);
  });

  test("accounting's 9:0 may be exit 137", async () => {
    const [report] = await reports({ sacct: [accounted({ State: "FAILED", ExitCode: "9:0" })] });
    expect([report.exitCode, report.reason]).toEqual([undefined, expect.stringMatching(/9 \(or 137/)]);
  });

  test("a reused id is not taken for ours", async () => {
    const old = { Submit: NOW - 9999, WorkDir: "/home/other" };
    expect(await reports({ sacct: [accounted({ WorkDir: "/home/other" })] })).toEqual([]);
    expect(await reports({ sacct: [accounted({ ...old, WorkDir: "" })] })).toEqual([]);
    expect(await reports({ sacct: [accounted(old)] }, [{ ...OURS, token: undefined }])).toEqual([]);
    const squeue = [queued({ WorkDir: "/home/other" })];
    expect(await reports({ squeue })).toMatchObject([{ token: null }]);
    expect(await reports({ squeue, sacct: [accounted()] })).toMatchObject([
      { token: "t0k", state: "SUCCEEDED" },
    ]);
    const sacct = [accounted({ State: "TIMEOUT" }), accounted(old)];
    expect(await reports({ sacct }, [{ schedulerJobId: "5" }])).toMatchObject([{ state: "TIMED_OUT" }]);
  });

  test("a job that only accounting shows as running is missing, yet was submitted", async () => {
    const sacct = [accounted({ State: "RUNNING" })];
    expect(await reports({ sacct })).toEqual([]);
    const { query, calls } = site({ sacct });
    expect((await query([{ token: "t0k", since: new Date(1e12) }])).jobs).toMatchObject([
      { schedulerJobId: "5" },
    ]);
    expect(calls[1].args).toContain("--starttime=uts999999700");
  });

  test("a token finds twins too", async () => {
    const squeue = [queued(), queued({ JobID: 6, ArrayJobID: 6, WorkDir: "/tmp", Comment: "hpc:t0k" })];
    expect((await reports({ squeue })).map(({ schedulerJobId }) => schedulerJobId)).toEqual(["5", "6"]);
  });
});

describe("jobs from elsewhere", () => {
  test.each(["5_3", "8"])("the task %s is reported under that id, with its logs", async (schedulerJobId) => {
    const row = queued({
      JobID: 8,
      ArrayTaskID: 3,
      Name: "n",
      StdOut: "%x-%A_%4a-%j-%N-%u%%",
      StdErr: "/e\\%j",
    });
    const [report, ...others] = await reports({ squeue: [row, queued({ ArrayTaskID: 4 })] }, [
      { schedulerJobId },
    ]);
    expect(report).toMatchObject({
      schedulerJobId,
      stdoutPath: "/jobs/t0k/n-5_0003-8-n1-me%",
      stderrPath: "/e%j",
    });
    expect([report.taskIndex, others]).toEqual([undefined, []]);
  });

  test("a heterogeneous job runs while any component does", async () => {
    const part = (offset, State) =>
      queued({
        JobID: 5 + offset,
        ArrayJobID: 5 + offset,
        HetJobID: 5,
        HetJobOffset: offset,
        State,
        NumCPUs: 2,
      });
    const squeue = [part(0, "COMPLETED"), part(1, "RUNNING")];
    expect(await reports({ squeue }, [{ schedulerJobId: "5" }])).toMatchObject([
      { state: "RUNNING", cpus: 4 },
    ]);
  });
});

describe("awkward output", () => {
  test("any name and any banner leave the rows as they are", async () => {
    const name = fc.string({
      unit: fc.constantFrom("|", "\n", "\uFFFD", "\x1f", "5|COMPLETED|", "JobID", " "),
    });
    const garble = (text) => `Welcome | 7\nCLUSTER: west\n${text}Bye\n`;
    await fc.assert(
      fc.asyncProperty(name, async (Name) => {
        const jobs = await reports({ squeue: [queued({ Name, Comment: Name })], garble });
        expect(jobs).toMatchObject([{ state: "RUNNING", name: Name }]);
      }),
      { seed: 1 },
    );
  });

  test("losing any part of the output never ends a live job", async () => {
    const squeue = [
      queued({ Name: "COMPLETED" }),
      queued({ JobID: 55, ArrayJobID: 55, State: "COMPLETED", WorkDir: "/x" }),
    ];
    const sacct = [accounted({ State: "RUNNING" }), { JobID: "5.0", State: "COMPLETED" }];
    await fc.assert(
      fc.asyncProperty(fc.nat(900), fc.nat(900), async (start, length) => {
        const garble = (text) => text.slice(0, start) + text.slice(start + length);
        const jobs = (await reports({ squeue, sacct, garble })) ?? [];
        expect(jobs.filter(({ state, token }) => token !== null && state !== "RUNNING")).toEqual([]);
      }),
      { seed: 1, numRuns: 1000 },
    );
  });
});

test("a nameless stub under the id of a forgotten job is not that job's end", async () => {
  const stub = accounted({ JobName: "allocation", WorkDir: "" });
  expect(await reports({ squeue: [], sacct: [stub] })).toEqual([]);
  expect(await reports({ squeue: [], sacct: [accounted({})] })).toMatchObject([{ state: "SUCCEEDED" }]);
});

test("accounting's nameless stub for a task that ended at once is not the end of its array", async () => {
  const squeue = [queued({ JobID: "6", ArrayTaskID: "0" }), queued({ ArrayTaskID: "1", State: "COMPLETED" })];
  const sacct = [accounted({ JobName: "allocation", WorkDir: "" })];
  expect(await reports({ squeue, sacct })).toMatchObject([
    { taskIndex: 0, state: "RUNNING" },
    { taskIndex: 1, state: "SUCCEEDED" },
  ]);
});
