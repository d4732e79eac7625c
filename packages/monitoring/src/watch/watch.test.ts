import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createClient } from "@hpc/client";
import { createRegistry, Duration, Memory } from "@hpc/core";
import { describe, expect, it, onTestFinished } from "vitest";
import * as z from "zod";
import { createSite } from "../../../client/test/model/site.ts";
import { watchCluster, watchJobs, watchResources } from "../index.ts";
import { parseSchedule } from "./schedule.ts";

const MINUTE = 60_000;
/** A Friday, at noon in local time. */
const START = new Date(2026, 2, 6, 12).getTime();

const story = ({ events }) => events.map(({ job, type }) => (job ? `${job.id} ${type}` : type));

const node = (name, more = {}) => ({
  ...{ name, state: "idle", rawState: "idle", available: true, partitions: ["main"] },
  cpus: { total: 8, used: 0 },
  memory: { total: Memory.parse("32G"), used: Memory.bytes(0) },
  gpus: [{ model: "a100", total: 2, used: 0 }],
  ...more,
});

/** A real client on a made-up cluster. Each pause of the watcher plays one step, and the last one stops it. */
async function stage(steps = []) {
  const home = mkdtempSync(join(tmpdir(), "hpc-watch-"));
  const world = {
    now: START,
    isDown: false,
    hangs: false,
    partial: undefined,
    warnings: [],
    nodes: [node("n1")],
    partitions: [{ name: "main", available: true, rawState: "up" }],
    /** Those that have ended are in accounting, and not in the queue. */
    jobs: [],
    calls: { query: 0, history: 0 },
    add(schedulerJobId, state, more = {}) {
      const job = {
        schedulerJobId,
        state,
        rawState: state,
        user: me,
        partition: "main",
        token: null,
        ...more,
      };
      world.jobs.push(job);
      return job;
    },
  };
  const answer = (value) =>
    world.isDown ? { outcome: "unanswered", message: "no contact" } : { outcome: "answered", ...value };
  const scheduler = {
    name: "toy",
    title: "Toy",
    optionsSchema: z.object({}),
    capabilities: { keys: [], causes: [], dependencies: [], delayedStart: false, embedded: true },
    runtime: { jobId: "$JOB" },
    render: () => ({ script: "", warnings: [] }),
    readSurvey: () =>
      answer({ ...world, jobs: world.jobs.filter(({ state }) => /QUEUED|RUNNING/.test(state)) }),
    connect: () => ({
      submit: async () => ({ outcome: "unknown", message: "" }),
      cancel: async () => ({ outcome: "done" }),
      capture: () => (world.hangs ? new Promise(() => stop.abort()) : answer({ files: {} })),
      async query() {
        world.calls.query++;
        return answer({ jobs: world.jobs.map((job) => ({ ...job })), partial: world.partial });
      },
      async history() {
        world.calls.history++;
        return answer({ jobs: world.jobs, partial: world.partial });
      },
    }),
  };
  const client = createClient({
    registry: createRegistry([scheduler]),
    scheduler: "toy",
    home,
    preset: false,
  });
  onTestFinished(async () => {
    await client.close();
    rmSync(home, { recursive: true, force: true });
  });
  const me = (await (await client.site()).host.info()).user;
  const stop = new AbortController();
  const warnings = [];
  const clock = {
    now: () => world.now,
    async sleep(milliseconds) {
      world.now += milliseconds;
      (steps.shift() ?? (() => stop.abort()))();
    },
  };
  const options = { clock, signal: stop.signal, onWarning: (message) => warnings.push(message) };
  return { client, world, me, steps, warnings, options };
}

const idle = (count) => Array.from({ length: count }, () => () => {});

describe("watchJobs", () => {
  it("tells each transition once, rides out an outage, and adopts nothing", async () => {
    const { client, world, steps, warnings, options } = await stage();
    const [slow, quick] = [world.add("1", "QUEUED", { user: "other" }), world.add("2", "QUEUED")];
    steps.push(
      () => Object.assign(slow, { state: "RUNNING" }),
      () => Object.assign(world, { isDown: true }),
      ...idle(5),
      () => Object.assign(world, { isDown: false }),
      () => Object.assign(quick, { state: "FAILED", exitCode: 3, startedAt: new Date(START + MINUTE) }),
      () => Object.assign(slow, { state: "SUCCEEDED" }),
    );
    const failed = [];
    const summary = await watchJobs(client, {
      ...{ ...options, ids: ["1", "2", "1"] },
      onFailed: ({ job }) => failed.push(job),
      onStarted: () => Promise.reject(new Error("oops")),
    });
    expect(story(summary)).toEqual([
      "1 found",
      "2 found",
      "1 started",
      "2 started",
      "2 failed",
      "1 succeeded",
    ]);
    expect(summary).toMatchObject({ outcome: "done", checks: 11, failedChecks: 6 });
    expect(failed).toMatchObject([{ id: "2", exitCode: 3 }]);
    expect(warnings.filter((each) => each.includes("no contact"))).toHaveLength(1);
    expect(warnings).toContain("A callback threw: oops");
    expect(await client.list({ all: true })).toEqual([]);
  });

  it.each([
    [undefined, 3],
    ["Accounting is down.", 31],
  ])("takes a job that vanishes for lost, and no sooner than is fair (%s)", async (partial, minutes) => {
    const { client, world, steps, options } = await stage();
    world.add("1", "RUNNING");
    steps.push(() => Object.assign(world, { jobs: [], partial }), ...idle(40));
    expect(story(await watchJobs(client, { ...options, ids: ["1"] }))).toEqual(["1 found", "1 lost"]);
    expect(world.now - START).toBe(minutes * MINUTE);
  });

  it("takes an array for one job, and remembers a task that the scheduler forgets", async () => {
    const { client, world, steps, options } = await stage();
    const tasks = [0, 1, 2].map((taskIndex) => world.add("7", "QUEUED", { taskIndex }));
    const end = (at, state) => () => Object.assign(tasks[at], { state, startedAt: new Date(START + 1) });
    steps.push(
      end(0, "FAILED"),
      () => world.jobs.shift(),
      end(1, "SUCCEEDED"),
      ...idle(5),
      end(2, "SUCCEEDED"),
    );
    const summary = await watchJobs(client, { ...options, ids: ["7", "7_1", "7_[1-2]"] });
    expect(story(summary).filter((line) => line.startsWith("7 "))).toEqual([
      "7 found",
      "7 started",
      "7 failed",
    ]);
    expect(summary.jobs).toMatchObject([
      { tasks: { total: 3, byState: { FAILED: 1, SUCCEEDED: 2 } } },
      { id: "7_1", state: "SUCCEEDED", tasks: null },
      { id: "7_[1-2]", state: "SUCCEEDED", tasks: { total: 2 } },
    ]);
  });

  it("asks about 500 jobs at once and only on a change, and without continuous takes no new ones", async () => {
    const { client, world, steps, options } = await stage();
    const jobs = Array.from({ length: 500 }, (_, at) => world.add(`${at + 1}`, "RUNNING"));
    world.add("900", "RUNNING", { user: "other" });
    steps.push(
      () => world.add("901", "RUNNING"),
      ...idle(5),
      () => jobs.map((job) => Object.assign(job, { state: "SUCCEEDED" })),
    );
    const summary = await watchJobs(client, { ...options, all: true });
    expect([summary.outcome, summary.jobs.length, world.calls.query]).toEqual(["done", 500, 2]);
  });

  it("finds new jobs with continuous, even one that came and went between two checks", async () => {
    const { client, world, steps, options } = await stage();
    const ran = (at) => ({ startedAt: new Date(at), finishedAt: new Date(at + 1000) });
    world.add("1", "SUCCEEDED", ran(START - MINUTE));
    steps.push(
      () => world.add("2", "QUEUED"),
      () => world.add("3", "TIMED_OUT", ran(world.now - 5000)),
      ...idle(3),
    );
    const summary = await watchJobs(client, { ...options, all: true, continuous: true });
    expect([summary.outcome, ...story(summary)]).toEqual(["stopped", "2 queued", "3 started", "3 timedOut"]);
  });

  it("follows one of hpc's own jobs through a repair, which is no failure", async () => {
    const { clock, cluster, play } = createSite();
    cluster.waiting = {};
    const onEvent = () => {
      cluster.waiting = undefined;
      cluster.schedule();
    };
    const summary = await play(async (client) => {
      const job = await client.submit({
        cmd: ["x"],
        mem: "1G",
        env: { NEEDS: 1500 },
        onOom: ["bump_mem(2x)"],
      });
      await clock.sleep(1);
      const sleep = (length, signal) =>
        new Promise((done) => {
          signal.addEventListener("abort", done);
          clock.after(length, done);
        });
      return watchJobs(client, { ids: [job.id], onEvent, clock: { now: () => clock.now, sleep } });
    });
    const types = summary.events.map(({ type }) => type);
    expect(types.slice(-4)).toEqual(["started", "queued", "started", "succeeded"]);
    expect(types).not.toContain("failed");
  });

  it("refuses an unknown id, though not while accounting may only be down for a moment", async () => {
    const { client, world, options } = await stage(idle(9));
    await expect(watchJobs(client, { ...options, ids: ["5"] })).rejects.toThrow('knows a job "5"');
    world.partial = "Accounting is down.";
    await expect(watchJobs(client, { ...options, ids: ["5"] })).rejects.toThrow('knows a job "5"');
    expect(world.now - START).toBe(2 * MINUTE);
    await expect(watchJobs(client, options)).rejects.toMatchObject({ code: "CONFIG" });
  });
});

describe("watchResources", () => {
  it("reports each crossing, and takes neither an outage nor a malformed line for one", async () => {
    const { client, world, steps, options } = await stage();
    const use = (used) => () =>
      Object.assign(world, { nodes: [node("n1", { gpus: [{ model: null, total: 2, used }] })] });
    use(1)();
    steps.push(
      use(2),
      use(0),
      () => Object.assign(world, { isDown: true }),
      () => Object.assign(world, { isDown: false, nodes: [], warnings: ["A line is malformed."] }),
      use(0),
      use(1),
      use(0),
    );
    const summary = await watchResources(client, { ...options, minGpus: 2, continuous: true });
    expect(story(summary)).toEqual(["waiting", "available", "exhausted", "available"]);
  });

  it("counts nothing that is offline, stranded or behind a closed partition", async () => {
    const { client, world, options } = await stage(idle(9));
    world.partitions.push({ name: "shut", available: false, rawState: "down" });
    world.nodes.push(
      node("drained", { state: "drained", available: false }),
      node("noMemory", { memory: { total: Memory.parse("32G"), used: Memory.parse("32G") } }),
      node("noCpus", { cpus: { total: 8, used: 8 } }),
      node("closed", { partitions: ["shut"] }),
    );
    const summary = await watchResources(client, { ...options, minCpus: 8, minMem: "33G", timeout: "90s" });
    expect(summary).toMatchObject({
      outcome: "timedOut",
      checks: 3,
      free: { gpus: 2, cpus: 8, memoryBytes: 2 ** 35 },
    });
    expect(world.now - START).toBe(90_000);
  });

  it("says at once what can never be, what is not known and what is mistyped", async () => {
    const { client, world, warnings, options } = await stage();
    const watch = (more) => watchResources(client, { ...options, timeout: "0s", minGpus: 1, ...more });
    await watch({ minGpus: 3, interval: "4s" });
    expect(warnings).toEqual([
      expect.stringContaining("under 5s"),
      expect.stringContaining("3 can never be free"),
    ]);
    await expect(watch({ partition: "mian" })).rejects.toThrow("Did you mean main?");
    await expect(watch({ interval: "999ms" })).rejects.toThrow("at least 1s");
    await expect(watch({ minGpus: 0.5 })).rejects.toThrow("minGpus");
    world.nodes = [node("n1", { gpus: [{ model: null, total: 2 }] }), node("n2", { gpus: [] })];
    await expect(watch({})).rejects.toThrow("no figure for free GPUs");
    for (const nodes of [[node("n1", { gpus: undefined }), node("n2", { gpus: [] })], []]) {
      world.nodes = nodes;
      await expect(watch({})).rejects.toThrow("no figure for free GPUs");
    }
  });

  it("stops with a summary while a query hangs", async () => {
    const { client, world, options } = await stage();
    world.hangs = true;
    expect(await watchResources(client, { ...options, minGpus: 1 })).toMatchObject({
      outcome: "stopped",
      free: null,
    });
  });
});

describe("watchCluster", () => {
  it("counts jobs within the timeframe and partition, and lists the longest-running", async () => {
    const { client, world, me, options } = await stage();
    const ago = (hours) => ({ finishedAt: new Date(START - hours * 60 * MINUTE) });
    world.add("1", "RUNNING", { elapsed: Duration.seconds(5) });
    world.add("2", "RUNNING", { elapsed: Duration.seconds(9), user: "other", name: "big", gpus: 2 });
    world.add("3", "QUEUED", { taskRanges: [{ first: 0, last: 9, step: 1 }] });
    world.add("4", "SUCCEEDED", ago(1));
    world.add("5", "SUCCEEDED", ago(25));
    world.add("6", "TIMED_OUT", { ...ago(1), user: "other" });
    world.add("7", "FAILED", { ...ago(1), partition: "elsewhere" });
    const { lastReport, outcome } = await watchCluster(client, { ...options, partition: "main", maxJobs: 1 });
    expect([outcome, world.calls.history]).toEqual(["done", 1]);
    expect(lastReport).toMatchObject({
      jobs: { queued: 10, running: 2, succeeded: 1, failed: 1, cancelled: 0 },
      user: { name: me, queued: 10, running: 1, succeeded: 1, failed: 0 },
      resources: { gpus: { total: 2, used: 0, available: 2 }, nodes: { total: 1, idle: 1, down: 0 } },
      running: {
        total: 2,
        jobs: [{ schedulerJobId: "2", name: "big", user: "other", elapsedSeconds: 9, gpus: 2 }],
      },
    });
  });

  it("gives unknown, and not zero, without accounting", async () => {
    const { client, world, options } = await stage();
    world.partial = "There is no accounting.";
    expect((await watchCluster(client, { ...options, include: ["jobs"] })).lastReport).toMatchObject({
      ...{ resources: null, user: null, running: null },
      jobs: { queued: 0, succeeded: null, failed: null },
      warnings: [expect.stringContaining("no accounting")],
    });
  });

  it("gives unknown for nodes that the scheduler does not list", async () => {
    const { client, world, options } = await stage();
    Object.assign(world, { nodes: [], partitions: [] }).add("1", "RUNNING");
    expect((await watchCluster(client, { ...options, partition: "main" })).lastReport).toMatchObject({
      jobs: { running: 1 },
      resources: { gpus: { total: null }, nodes: { total: null, idle: null, down: null } },
    });
  });

  it("tries a single report three times, or until its timeout", async () => {
    const { client, world, options } = await stage(idle(20));
    world.isDown = true;
    await expect(watchCluster(client, options)).rejects.toThrow("Toy did not answer. no contact");
    expect(world.now - START).toBe(2 * MINUTE);
    expect(await watchCluster(client, { ...options, timeout: "5m" })).toMatchObject({
      outcome: "timedOut",
      failedChecks: 6,
    });
  });

  it("keeps a cron schedule over a weekend, and makes up for a report that failed", async () => {
    const { client, world, steps, options } = await stage();
    steps.push(
      () => Object.assign(world, { isDown: true }),
      () => Object.assign(world, { isDown: false }),
      ...idle(2),
    );
    const times = [];
    const onReport = ({ at }) => times.push(new Date(at));
    const summary = await watchCluster(client, {
      ...options,
      schedule: "0 9 * * 1-5",
      timeout: "4d",
      onReport,
    });
    expect(times).toEqual([new Date(2026, 2, 9, 9, 1), new Date(2026, 2, 10, 9)]);
    expect(summary).toMatchObject({ outcome: "timedOut", reports: 2, failedChecks: 1 });
  });

  it("keeps reports a minute apart, and refuses a schedule that is none", () => {
    expect(parseSchedule("1h")(null, START)).toBe(START);
    expect(parseSchedule("1h")(START, START + 5000)).toBe(START + 60 * MINUTE);
    expect(parseSchedule("* * * * *")(START + 50_000, START + 51_000)).toBe(START + 110_000);
    for (const text of ["59s", "* * * * * *", "* *", "61 * * * *", "0 0 30 2 *", "soon", "60", ""]) {
      expect(() => parseSchedule(text)(null, START), text).toThrow(/^schedule: .*five cron fields/);
    }
  });
});
