import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { cutOff, damaged, FUZZ } from "../../../tools/testing/garble.ts";
import { accounted, exited, NOW, queued, site } from "../test/site.ts";
import { expandHosts } from "./host-list.ts";
import { slurm } from "./index.ts";
import { readSubmission } from "./submission.ts";

const plain = (value) => JSON.parse(JSON.stringify(value));
const job = (id, fields) => queued({ JobID: id, ArrayJobID: id, NodeList: "n1", ...fields });
const saved = async (squeue) => (await site({ squeue }).capture({ only: "jobs" })).files["squeue.txt"];
const read = (text) => slurm.readSurvey({ "squeue.txt": text });
const listed = async (...squeue) => plain(read(await saved(squeue)).jobs);

describe("the survey", () => {
  test("a job's totals are spread over its hosts", async () => {
    const grant = { NumNodes: 2, NumCPUs: 5, "tres-alloc": "cpu=5,gres/gpu=4,gres/gpu:1g.5gb=4" };
    const facts = { NodeList: "g[09-10]", TimeUsed: "1-00:00:05", Account: "lab", PriorityLong: 7 };
    expect(await listed(job(5, { ...grant, ...facts }))).toMatchObject([
      {
        ...{ gpus: 4, elapsed: "1d5s", account: "lab", priority: 7 },
        hosts: [
          { name: "g09", cpus: 3, gpus: 2 },
          { name: "g10", cpus: 2, gpus: 2 },
        ],
      },
    ]);
  });

  test.each([
    [{ "tres-per-node": "gres:gpu:v100:2" }, 4],
    [{ "tres-per-node": "gres/gpu,gres/scratch:9" }, 2],
    [{ "tres-per-job": "gpu:3" }, 3],
    [{ "tres-per-task": "cpu=2,gres/gpu=1" }, 6],
    [{ "tres-per-node": "N/A" }, 0],
  ])("where GPUs are not tracked, %j is %i", async (request, gpus) => {
    expect(await listed(job(5, { NumNodes: 2, NumTasks: 6, ...request }))).toMatchObject([{ gpus }]);
  });

  test("waiting tasks stay one row, and components are a row each", async () => {
    const [tasks, component] = await listed(
      job(5, { State: "PENDING", ArrayTaskID: "1,4-99999:5%2" }),
      job(7, { HetJobID: 6, HetJobOffset: 1 }),
    );
    expect(tasks.taskRanges).toEqual([
      { first: 1, last: 1, step: 1 },
      { first: 4, last: 99_999, step: 5 },
    ]);
    expect([tasks.hosts, tasks.elapsed, tasks.estimatedStartAt]).toEqual([
      ...[undefined, undefined],
      new Date((NOW + 1) * 1000).toISOString(),
    ]);
    expect(component).toMatchObject({ schedulerJobId: "6+1", aliases: ["6", "7"] });
  });

  test("a name that holds a whole listing forges no row", async () => {
    const Name = `\n${await saved([job(9)])}\uFFFD`;
    expect(await listed(job(5, { Name }))).toMatchObject([{ schedulerJobId: "5", name: Name }]);
  });

  test.each([
    (text) => text.replace("SUSPENDED", "?"),
    (text) => text.replace(/SUSPENDED\|\w+\|/, ""),
    (text) => text.replace(/^6.*/m, "junk"),
  ])("one malformed row is a warning: %#", async (garble) => {
    expect(read(garble(await saved([job(5), job(6, { State: "SUSPENDED" }), job(7)])))).toMatchObject({
      jobs: [{ schedulerJobId: "5" }, { schedulerJobId: "7" }],
      warnings: [expect.stringContaining("1 malformed record")],
    });
  });

  test("another scheduler's files are no answer", () => {
    expect(slurm.readSurvey({ "qstat.txt": "" }).outcome).toBe("unanswered");
  });

  test.each([
    ["a,n[1,08-10]x,r[1-2]n[3]", "a n1x n08x n09x n10x r1n3 r2n3"],
    ...["None assigned", "n[2-1]", "n[1-", "n[1-999]m[1-999]", ""].map((list) => [list, undefined]),
  ])("the hosts %j", (list, names) => {
    expect(expandHosts(list)?.join(" ")).toBe(names);
  });
});

describe("history", () => {
  const scontrol = exited(0, "ClusterName = c\nJobAcctGatherFrequency = energy=0,task=10\n");
  const step = (name, start, end, mebibytes, fields) => ({
    ...{ JobID: `5.${name}`, State: "COMPLETED", Start: NOW + start, End: end ? NOW + end : "Unknown" },
    ...{ ElapsedRaw: end - start, TotalCPU: "01:00.500", MaxRSS: "1M", TRESUsageOutTot: "fs/disk=1K" },
    ...{ TRESUsageInTot: `cpu=00:00:30,fs/disk=100,mem=${mebibytes}M`, ...fields },
  });
  const history = async (replies, query = { ids: ["5"] }) =>
    plain(await site({ scontrol, ...replies }).history(query));

  test("steps side by side add up, steps in turn do not, and a look inside counts for nothing", async () => {
    const sacct = [
      accounted({ ElapsedRaw: 300, NodeList: "n[1-2]" }),
      step("batch", 0, 300, 10),
      step(0, 0, 100, 400, { NNodes: 2 }),
      step(1, 100, 300, 300),
      step(2, 150, 200, 200, { TotalCPU: "00:00.001" }),
      step(3, 150, 200, 9000, { JobName: "hpc-exec", State: "OUT_OF_MEMORY" }),
    ];
    const { jobs, partial } = await history({ sacct });
    expect(jobs).toMatchObject([
      {
        ...{ state: "SUCCEEDED", elapsed: "5m", cpuSeconds: 211.5, peakTotalMemory: "510M" },
        ...{ diskReadBytes: 400, diskWrittenBytes: 4096 },
      },
    ]);
    expect([jobs[0].peakDoubt, partial]).toEqual([undefined, undefined]);
  });

  test.each([
    [[step("batch", 0, 300, 10), step(0, 0, 20, 10)], /every 10s/],
    [[step("batch", 0, 300, 10, { State: "OUT_OF_MEMORY" })], /killed for memory/],
  ])("a peak that may understate says why: %#", async (steps, words) => {
    expect((await history({ sacct: [accounted(), ...steps] })).jobs[0].peakDoubt).toMatch(words);
  });

  test("where nothing is gathered, use is unknown and not zero", async () => {
    const sacct = [accounted(), { JobID: "5.batch", State: "COMPLETED", TotalCPU: "00:00:00" }];
    expect((await history({ sacct })).jobs[0]).not.toHaveProperty("cpuSeconds");
  });

  const running = {
    squeue: [job(5)],
    sacct: [
      accounted({ State: "RUNNING" }),
      step(0, 1, 50, 100),
      step(1, 50, undefined, 0, { TotalCPU: "" }),
    ],
    sstat: [{ JobID: "5.1", Nodelist: "n1", MaxRSS: "200M", TRESUsageInTot: "cpu=1-00:00:00,mem=150M" }],
  };

  test("a running job has its ended steps from sacct and the rest from sstat", async () => {
    expect((await history(running)).jobs).toMatchObject([
      { cpuSeconds: 86_460.5, peakTotalMemory: "200M", peakDoubt: "It is still running." },
    ]);
  });

  test.each([{ user: "you" }, { sstat: [{ ...running.sstat[0], Nodelist: "elsewhere1" }] }])(
    "a running job that sstat cannot see has no figures: %j",
    async (change) => {
      const { jobs, partial } = await history({ ...running, ...change });
      expect([jobs[0].cpuSeconds, jobs[0].peakMemory]).toEqual([undefined, undefined]);
      expect(partial).toContain("1 of the running jobs");
    },
  );

  test.each([
    [["5"], [0, 1]],
    [["5_1"], [1]],
    [["6", "5_0", "junk"], [0]],
  ])("the ids %j name the tasks %j", async (ids, indices) => {
    const sacct = [accounted({ JobID: "5_1", JobIDRaw: 5 }), accounted({ JobID: "5_0", JobIDRaw: 6 })];
    expect((await history({ sacct }, { ids })).jobs.map(({ taskIndex }) => taskIndex)).toEqual(indices);
  });

  test("a brief search by time is two calls, and says when there are no accounts", async () => {
    const squeue = [job(4, { State: "COMPLETED", EndTime: NOW - 9 }), job(5), job(6, { UserName: "you" })];
    const cluster = site({ squeue, sacct: exited(1, "", "Slurm accounting storage is disabled\n") });
    expect(await cluster.history({ since: new Date(NOW * 1000), user: "me", brief: true })).toMatchObject({
      jobs: [{ schedulerJobId: "5", hosts: [{ name: "n1" }] }],
      partial: expect.stringContaining("no accounts"),
    });
    expect(cluster.commands()).toEqual(["squeue", "sacct"]);
  });
});

describe("entering a job", () => {
  const enter = (squeue, request, version = "slurm 23.11.4\n") =>
    site({ squeue, srun: exited(0, version) }).enter(
      { schedulerJobId: "5" },
      { command: ["top"], ...request },
    );

  test.each([
    ["slurm-wlm 22.05.8", "--overlap"],
    ["slurm 21.08.5", "--overlap --mem=0 --gres=none"],
    ["slurm 20.02.7", "--mem=0 --gres=none"],
  ])("%s shares by %s", async (version, flags) => {
    const { args, marks } = await enter(
      [queued({ JobID: 8, ArrayTaskID: 3, NodeList: "n[4-5]" })],
      {},
      version,
    );
    expect(args.join(" ")).toContain(`--jobid=8 --nodelist=n4 --nodes=1 --ntasks=1 ${flags} --job-name`);
    expect(marks).toEqual({ SLURM_JOB_ID: "8" });
  });

  test.each([
    [[], {}, /not in Slurm's queue/],
    [[job(5, { State: "PENDING" })], {}, /not running: Slurm says PENDING/],
    [[job(5, { UserName: "you" })], {}, /belongs to you/],
    [[job(5)], { node: "n2" }, /no node "n2". Choose one of n1/],
    [[job(5, { ArrayTaskID: 0 }), job(5, { JobID: 6, ArrayTaskID: 1 })], {}, /Name one, like 5_0/],
  ])("is refused with a reason: %#", async (squeue, request, words) => {
    expect((await enter(squeue, request)).message).toMatch(words);
  });
});

describe("damaged output", () => {
  const rows = {
    squeue: [
      job(5, { Comment: "hpc:t0k", NumCPUs: 2, MinMemory: "1G", TimeLimit: "30:00", TimeUsed: "0:05" }),
    ],
    sacct: [
      accounted({ State: "RUNNING", ReqMem: "1Gn", ElapsedRaw: 5, NodeList: "n[1-2]" }),
      { JobID: "5.0", State: "COMPLETED", MaxRSS: "1K", TotalCPU: "00:01.5", TRESUsageInTot: "mem=2K" },
      accounted({ JobID: "6_[0-3%1]", State: "PENDING", WorkDir: "/other" }),
    ],
    sstat: [{ JobID: "5.batch", Nodelist: "n1", MaxRSS: "1K", TRESUsageInTot: "cpu=00:00:01,fs/disk=1" }],
  };

  test.each(["squeue", "sacct", "sstat"])("of %s never ends a running job", async (target) => {
    // The damage is drawn on a sample, so each reply has to be made with the sample's separator.
    const SEPARATOR = /\|\w{4,}\|(?=JobIDRaw|ArrayJobID)/;
    const ask = (cluster) => cluster.history({ ids: ["5"] });
    let sample = "";
    const keep = (text, command) => {
      if (command === target) sample = text.replaceAll(SEPARATOR.exec(text)?.[0] ?? "|mark|", "|mark|");
      return text;
    };
    await ask(site({ ...rows, garble: keep }));
    await fc.assert(
      fc.asyncProperty(damaged(sample), async (harmed) => {
        const garble = (text, command) =>
          command === target ? harmed.replaceAll("|mark|", SEPARATOR.exec(text)?.[0] ?? "") : text;
        const { outcome, jobs, partial } = await ask(site({ ...rows, garble }));
        expect(outcome).toBe("answered");
        expect(jobs.filter(({ state }) => state !== "RUNNING")).toEqual([]);
        // Output that ends exactly with its header is an empty queue.
        if (!partial && harmed !== sample.slice(0, sample.indexOf("\n") + 1)) expect(jobs).toHaveLength(1);
      }),
      FUZZ,
    );
  });

  test("of a saved queue loses no job without a word", async () => {
    const text = await saved([job(5), job(6, { State: "PENDING", ArrayTaskID: "0-9:3%2" }), job(7)]);
    const sample = text.replaceAll(/\|\w+\|/.exec(text)[0], "|mark|");
    fc.assert(
      fc.property(damaged(sample), (harmed) => {
        const { jobs, warnings } = read(harmed);
        const isWholeRows = sample.startsWith(harmed) && harmed.endsWith("\n");
        if (!isWholeRows) expect(!jobs || jobs.length === 3 || warnings !== undefined).toBe(true);
      }),
      FUZZ,
    );
  });

  test("of sbatch is no refusal after a success, nor a success after a refusal", () => {
    const refusal = "sbatch: error: Batch job submission failed: Invalid partition name specified\n";
    fc.assert(
      fc.property(damaged("Submitted batch job 123\n"), damaged(refusal), (stdout, stderr) => {
        expect(readSubmission(exited(0, stdout, stderr)).outcome).not.toBe("refused");
        expect(readSubmission(exited(1, "", stderr)).outcome).not.toBe("accepted");
      }),
      FUZZ,
    );
  });

  test("of sbatch names no other job when it is cut off", () => {
    fc.assert(
      fc.property(cutOff("12345;west\n"), (stdout) => {
        expect(readSubmission(exited(0, stdout)).schedulerJobId ?? "12345").toBe("12345");
      }),
      FUZZ,
    );
  });

  test("in a log throws nothing", () => {
    const line =
      "slurmstepd: error: StepId=5.batch exceeded memory limit (999999999999999 > 52428800), being killed\n";
    fc.assert(
      fc.property(damaged(line), (text) => {
        expect(slurm.readLog(text)?.cause ?? "OUT_OF_MEMORY").toBe("OUT_OF_MEMORY");
      }),
      FUZZ,
    );
  });
});
