import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  statSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { createClient } from "@hpc/client";
import { createRegistry, Duration, Memory } from "@hpc/core";
import { createLocalHost } from "@hpc/host";
import fc from "fast-check";
import { afterEach, describe, expect, inject, onTestFinished, test, vi } from "vitest";
import * as z from "zod";
import { sharedPath } from "../../../../tools/testing/corpus.ts";
import {
  openCluster,
  openReplay,
  openSavedCluster,
  selectJobs,
  selectNodes,
  summarizeGpus,
} from "../index.ts";
import { parseReplayTime, toSnapshot } from "../internal.ts";
import { openLookout } from "../watch/lookout.ts";
import { rowsNamed } from "./job-ids.ts";

const NOW = new Date("2026-11-18T12:00:00Z");
const G = 2 ** 30;

const node = (name, more = {}) => ({
  name,
  state: "mixed",
  rawState: "MIX",
  available: true,
  partitions: ["main"],
  ...more,
});
const job = (schedulerJobId, more = {}) => ({
  schedulerJobId,
  state: "RUNNING",
  rawState: "R",
  user: "ada",
  name: "train",
  partition: "main",
  ...more,
});
const waiting = (id, more = {}) => job(id, { state: "QUEUED", rawState: "PD", ...more });
const partition = (name) => ({ name, available: true, rawState: "UP" });
const memory = (total, used) => ({ total: Memory.gibibytes(total), used: Memory.gibibytes(used) });
const snapshotOf = (survey, takenAt = NOW) =>
  toSnapshot({ nodes: [], partitions: [], jobs: [], ...survey }, { scheduler: "toy", takenAt, user: "ada" });
const scratch = () => mkdtempSync(join(inject("scratchRoot"), "cluster-"));

const NODES = [
  node("busy", {
    cpus: { total: 8, used: 8 },
    memory: memory(64, 16),
    gpus: [{ model: "a100", total: 2, used: 1 }],
  }),
  node("roomy", {
    partitions: ["main", "gpu"],
    cpus: { total: 16, used: 4, unavailable: 2 },
    memory: memory(128, 8),
    gpus: [{ model: "v100", total: 4, used: 4 }],
    resources: { scratch: "2T", arch: "arm" },
  }),
  node("off", {
    state: "drained",
    available: false,
    cpus: { total: 8, used: 1 },
    gpus: [{ model: "a100", total: 2, used: 0 }],
  }),
  node("mute", { partitions: [], features: ["ib"] }),
];

const JOBS = [
  job("7", { taskIndex: 0, startedAt: new Date(+NOW - 90_000), hosts: [{ name: "busy", cpus: 2 }] }),
  job("7", { taskIndex: 1, startedAt: new Date(+NOW - 30_000), hosts: [{ name: "busy", cpus: 2 }] }),
  waiting("7", { taskRanges: [{ first: 2, last: 9, step: 1 }], reason: "Its turn has not come." }),
  waiting("8", { name: "a|b\n*", partition: "main,gpu", held: true, nodes: 2, mem: Memory.gibibytes(4) }),
  job("9", { user: "bob", cpus: 4, memPerCpu: Memory.gibibytes(2), elapsed: Duration.seconds(5) }),
];

const SURVEY = { nodes: NODES, jobs: JOBS, partitions: ["main", "gpu", "empty"].map(partition) };

afterEach(() => vi.useRealTimers());

describe("a snapshot", () => {
  const snapshot = snapshotOf(SURVEY);
  const [busy, roomy, off, mute] = snapshot.nodes;
  const ids = (filter) => selectJobs(snapshot, filter).map((row) => row.schedulerJobId);
  const names = (filter) => selectNodes(snapshot, filter).map(({ name }) => name);

  test("tells stranded from free and offline, and unknown from zero", () => {
    expect(busy.memoryBytes).toMatchObject({ used: 16 * G, stranded: 48 * G, free: 0, active: null });
    expect(busy.gpus).toMatchObject({ used: 1, stranded: 1, free: 0 });
    expect(roomy.cpus).toMatchObject({ used: 4, stranded: 0, free: 10, offline: 2 });
    expect(off.cpus).toMatchObject({ used: 1, free: 0, offline: 7 });
    expect(new Set(Object.values({ ...mute.cpus, load: mute.load }))).toEqual(new Set([null]));
    expect(JSON.parse(JSON.stringify(snapshot))).toStrictEqual(snapshot);
  });

  test("has capacities that add up", () => {
    const amounts = fc.tuple(fc.nat(4), fc.nat(4), fc.nat(4));
    fc.assert(
      fc.property(amounts, fc.boolean(), fc.nat(1), ([used, unavailable, rest], available, spare) => {
        const cpus = { total: used + unavailable + rest, used, unavailable };
        const [{ cpus: got }] = snapshotOf({
          nodes: [node("n", { available, cpus, memory: memory(1 + spare, 1) })],
        }).nodes;
        expect(got.used + got.stranded + got.free + got.offline).toBe(got.total);
        expect(got.free).toBe(available && spare ? rest : 0);
      }),
      { seed: 7 },
    );
  });

  test("counts each node's GPUs once, and offers none of a drained node's", () => {
    expect(summarizeGpus(snapshot.nodes)).toMatchObject({
      ...{ total: 8, used: 5, available: 1, stranded: 1, utilization: 0.625 },
      nodes: { total: 3, idle: 0, down: 1 },
      models: [
        { model: "a100", total: 4, available: 1 },
        { model: "v100", utilization: 1 },
      ],
    });
    const [bare] = snapshotOf({ nodes: [node("n", { gpus: [] })] }).nodes;
    for (const nodes of [[], [mute], [mute, bare]])
      expect(summarizeGpus(nodes)).toMatchObject({ total: null, available: null, nodes: { total: null } });
    expect(summarizeGpus([{ ...mute, available: false }, bare])).toMatchObject({
      total: 0,
      nodes: { total: 0 },
    });
    const totals = (gpus) => summarizeGpus(snapshotOf({ nodes: [node("n", { gpus })] }).nodes);
    expect(totals([])).toMatchObject({ total: 0, available: 0, utilization: null });
    expect(totals([{ model: null, total: 2 }])).toMatchObject({ total: 2, used: null, available: null });
  });

  test("totals partitions, and does not guess where jobs that name none will go", () => {
    expect(snapshot.partitions).toMatchObject([
      {
        nodes: { total: 3, available: 2 },
        jobs: { running: 3, queued: 9 },
        cpus: { total: 32, used: 13, free: 10, offline: 9 },
      },
      { jobs: { running: 0, queued: 1 } },
      { nodes: { total: 0 }, load: null },
    ]);
    const vague = snapshotOf({
      partitions: [partition("q")],
      jobs: [waiting("1", { partition: undefined })],
    });
    expect(vague.partitions).toMatchObject([{ jobs: { running: 0, queued: null }, cpus: { total: null } }]);
  });

  test("folds and expands arrays", () => {
    expect(selectJobs(snapshot, { allUsers: true })).toMatchObject([
      {
        ...{
          state: "RUNNING",
          elapsedSeconds: 90,
          reason: "Its turn has not come.",
          hosts: [{ name: "busy", cpus: 4 }],
        },
        tasks: { total: 10, range: "0-9", byState: { RUNNING: 2, QUEUED: 8 } },
      },
      { name: "a|b\n*", elapsedSeconds: null, resources: { memoryBytes: 8 * G } },
      { elapsedSeconds: 5, resources: { memoryBytes: 8 * G } },
    ]);
    expect(selectJobs(snapshot, { name: "train", expand: true }).map((row) => row.taskIndex)).toEqual([
      ...Array(10).keys(),
    ]);
    const listed = snapshotOf({ jobs: [5, 1, 2, 3].map((taskIndex) => waiting("4", { taskIndex })) });
    expect(listed.jobs).toMatchObject([{ tasks: { total: 4, range: "1-3,5" } }]);
    const vast = snapshotOf({ jobs: [waiting("4", { taskRanges: [{ first: 1, last: 2e9, step: 2 }] })] });
    expect(selectJobs(vast)).toMatchObject([{ tasks: { total: 1e9 } }]);
    expect(() => selectJobs(vast, { expand: true })).toThrow("Narrow the filter");
  });

  test("filters jobs", () => {
    expect(ids({})).toEqual(["7", "8"]);
    expect(ids({ user: "bob" })).toEqual(["9"]);
    expect(ids({ partition: "gpu" })).toEqual(["8"]);
    expect(ids({ partition: "empty" })).toEqual([]);
    expect(ids({ state: "HELD" })).toEqual(["8"]);
    expect(ids({ state: "r,held", allUsers: true })).toEqual(["7", "8", "9"]);
    expect(["a|?\n*", "*n", "t*a*", "rain", ".*", ""].map((name) => ids({ name }))).toEqual([
      ["8"],
      ["7"],
      ["7"],
      [],
      [],
      [],
    ]);
    expect(() => ids({ partition: "mian" })).toThrow("Did you mean main? Choose from: main, gpu, empty.");
    expect(() => ids({ state: "done" })).toThrow("Choose from: queued");
    expect(() => ids({ user: "" })).toThrow("not a user's name");
  });

  test("filters nodes", () => {
    expect(names({ state: "unavailable" })).toEqual(["off"]);
    expect(names({ partition: "gpu", state: "idle,mixed" })).toEqual(["roomy"]);
    expect(names({ resource: ["gpu", "A100"] })).toEqual(["busy", "off"]);
    expect(names({ resource: "ib" })).toEqual(["mute"]);
    for (const resource of ["mem > 64G", "free_cpus>=1", "scratch>=500G", "arch=arm", "v100=4"]) {
      expect(names({ resource })).toEqual(["roomy"]);
    }
    expect(() => names({ resource: "mem>=64" })).toThrow("no unit");
    expect(() => names({ resource: "cpus>" })).toThrow("has no amount");
    expect(() => names({ resource: "constructor" })).toThrow("Choose from");
  });

  test("finds jobs by any spelling of their ids, and never a whole array by one task's", () => {
    const jobs = [
      ...JOBS,
      job("12.head"),
      ...["40+0", "40+1"].map((id) => job(id, { aliases: ["40"] })),
      job("30", { taskIndex: 1, aliases: ["31"] }),
      job("30", { taskIndex: 2, aliases: ["30"] }),
    ];
    const found = (...named) =>
      rowsNamed(named, snapshotOf({ jobs }).jobs, jobs).map(
        (row) => `${row.schedulerJobId}/${row.tasks?.range ?? row.taskIndex}`,
      );
    expect(found("7_1", "7.4", "7[5]", "7_[8-20]")).toEqual(["7/1", "7/4", "7/5", "7/8", "7/9"]);
    expect(found("7.2-6:2")).toEqual(["7/2", "7/4", "7/6"]);
    expect(found("7_4", "7", "7_0").sort()).toEqual(["7/0", "7/1", "7/2-9"]);
    expect(found("12", "31", "30_1", "40")).toEqual(["12.head/null", "30/1", "40+0/null", "40+1/null"]);
    for (const id of ["1", "7_10", "9_0", "", "12.other"])
      expect(() => found("8", id)).toThrow("nothing was cancelled");
  });
});

/** A scheduler whose output is JSON, and a home that clients share as processes would. */
function toyCluster(changes = {}) {
  const home = scratch();
  const toy = {
    jobs: JOBS.map(({ mem, memPerCpu, elapsed, startedAt, ...plain }) => plain),
    file: "toy.json",
    down: false,
  };
  const calls = { capture: [], cancel: [], getent: [] };
  const connection = {
    inventory: async () => ({ outcome: "answered", nodes: [node("n1")], partitions: [partition("main")] }),
    async capture(scope) {
      calls.capture.push(scope);
      if (toy.down || (toy.hidesNodes && scope.only === "nodes"))
        return { outcome: "unanswered", message: "No route." };
      const partitions = scope.only === "jobs" ? [] : SURVEY.partitions;
      return {
        outcome: "answered",
        files: { [toy.file]: JSON.stringify({ jobs: toy.jobs, nodes: [], partitions }) },
      };
    },
    async cancel(addresses) {
      calls.cancel.push(addresses);
      const hits = (row) =>
        addresses.some(
          (each) =>
            each.schedulerJobId === row.schedulerJobId &&
            (each.taskIndex === undefined || row.state === "QUEUED"),
        );
      toy.jobs = toy.jobs.filter((row) => !hits(row));
      return { outcome: "done" };
    },
  };
  const registry = createRegistry([
    {
      ...{
        name: "toy",
        title: "Toy",
        optionsSchema: z.object({}),
        capabilities: {},
        surveyFiles: ["toy.json", "new.json"],
      },
      readSurvey: (files) => ({ outcome: "answered", ...JSON.parse(Object.values(files)[0]) }),
      connect: () => connection,
      ...changes,
    },
  ]);
  const host = {
    ...createLocalHost(),
    info: async () => ({ hostname: "login", user: "ada", home }),
    async exec(_, [, ...users]) {
      calls.getent.push(users);
      return {
        outcome: "exited",
        exitCode: 2,
        stdout: "ada:x:1:1:Ada L,Room 1:/home/ada:/bin/sh\n",
        stderr: "",
      };
    },
  };
  const client = () => {
    const made = createClient({ registry, home, host, preset: false });
    onTestFinished(() => made.close());
    return made;
  };
  // The clock stands still, so that a slow machine does not age an answer.
  vi.useFakeTimers({ toFake: ["Date"] });
  const pass = (seconds) => vi.setSystemTime(Date.now() + seconds * 1000);
  return { toy, calls, home, registry, client, pass, open: (options?) => openCluster(client(), options) };
}

describe("a live cluster", () => {
  test("costs one capture for many lookers, and one look-up of full names", async () => {
    const { open, calls, pass } = toyCluster();
    const [first] = await Promise.all(Array.from({ length: 10 }, () => open().snapshot()));
    await Promise.all([open().queue(), open().gpus(), open().partitions()]);
    expect(first.users).toEqual([
      { name: "ada", fullName: "Ada L" },
      { name: "bob", fullName: null },
    ]);
    pass(11);
    await open().snapshot({ maxAge: "1m" });
    expect(calls.capture).toEqual([{}]);
    await open().snapshot();
    expect(calls).toMatchObject({ capture: [{}, {}], getent: [["ada", "bob"]] });
  });

  test("asks only for my jobs, and again once hpc has seen one of them change", async () => {
    const { open, calls, pass, home } = toyCluster();
    await Promise.all([open().queue(), open().queue({ partition: "main" })]);
    expect(calls.capture).toEqual([{ only: "jobs", user: "ada" }]);
    expect(await open().queue({ partition: "empty" })).toEqual([]);
    pass(2);
    writeFileSync(join(home, "index.db"), "changed");
    utimesSync(join(home, "index.db"), new Date(), new Date(Date.now() - 1000));
    await Promise.all([open().queue(), open().queue()]);
    expect(calls.capture.map(({ only }) => only)).toEqual(["jobs", "nodes", "jobs"]);
  });

  test("shares an outage for 10 s, and survives a damaged cache", async () => {
    const { open, toy, calls, pass, home } = toyCluster();
    toy.down = true;
    for (const _ of [1, 2])
      await expect(open().snapshot({ maxAge: "1h" })).rejects.toThrow("Toy did not answer. No route.");
    expect(calls.capture).toHaveLength(1);
    toy.down = false;
    pass(11);
    await open().snapshot({ maxAge: "1h" });
    const cached = readdirSync(join(home, "polls"), { recursive: true }).filter((name) =>
      name.endsWith(".json"),
    );
    for (const name of cached) writeFileSync(join(home, "polls", name), `{"at":${Date.now()},"val`);
    expect((await open().snapshot()).jobs).toHaveLength(5);
  });

  test("gives nodes where a plugin has only an inventory", async () => {
    const onWarning = vi.fn();
    const cluster = toyCluster({ readSurvey: undefined }).open({ onWarning });
    expect(await cluster.nodes()).toMatchObject([{ name: "n1" }]);
    expect(await cluster.partitions()).toMatchObject([{ jobs: { running: null, queued: null } }]);
    expect(onWarning).toHaveBeenCalledOnce();
    await expect(cluster.queue({ allUsers: true })).rejects.toThrow("no way to list");
  });

  test("filters by partition where the scheduler lists only jobs", async () => {
    const { open, toy } = toyCluster();
    toy.hidesNodes = true;
    expect(await open().queue({ partition: "gpu,unused" })).toMatchObject([{ schedulerJobId: "8" }]);
  });

  test("says so when a partition's jobs leave out those that name none", async () => {
    const { open, toy } = toyCluster();
    const onWarning = vi.fn();
    toy.jobs = [waiting("1", { partition: undefined })];
    expect(await open({ onWarning }).queue({ partition: "main" })).toEqual([]);
    expect(onWarning.mock.calls).toEqual([[expect.stringContaining("name no partition (1)")]]);
  });

  test("cancels just what is named or confirmed", async () => {
    const { open, calls } = toyCluster();
    const cluster = open();
    await cluster.snapshot();
    await expect(cluster.cancel(["9", "404"])).rejects.toMatchObject({ code: "NOT_FOUND" });
    await expect(cluster.cancel(["9", "k3v9"])).rejects.toThrow('There is no job "k3v9". See yours');
    expect(await cluster.cancel({ allUsers: true }, { confirm: () => false })).toEqual([]);
    expect(calls.cancel).toEqual([]);
    expect(await cluster.cancel({ state: "queued" })).toMatchObject([
      { state: "CANCELLED", tasks: { range: "2-9" } },
      { schedulerJobId: "8" },
    ]);
    const tasks = [2, 3, 4, 5, 6, 7, 8, 9].map((taskIndex) => ({ schedulerJobId: "7", taskIndex }));
    expect(calls.cancel).toEqual([[...tasks, { schedulerJobId: "8" }]]);
    expect((await open().snapshot()).jobs).toHaveLength(3);
  });
});

describe("a watch", () => {
  test("takes no snapshot from before it began, and shares the new one with other watches", async () => {
    const { open, client, calls, pass } = toyCluster();
    await open().snapshot();
    pass(1);
    const lookouts = Array.from({ length: 10 }, () => openLookout(client()));
    pass(1);
    const snapshots = await Promise.all(lookouts.map((each) => each.look({})));
    expect(new Set(snapshots.map(({ takenAt }) => takenAt))).toEqual(new Set([new Date().toISOString()]));
    expect(calls.capture).toHaveLength(2);
  });
});

describe("saved output", () => {
  test("replaces an earlier save whole, and leaves other files alone", async () => {
    const { open, toy, registry } = toyCluster();
    const folder = scratch();
    writeFileSync(join(folder, "notes.txt"), "mine");
    await open().save(folder);
    toy.file = "new.json";
    const { takenAt } = await open().save(folder);
    expect(readdirSync(folder).sort()).toEqual(["hpc-snapshot.json", "new.json", "notes.txt"]);
    const saved = openSavedCluster(folder, { registry });
    expect(await saved.snapshot()).toMatchObject({ takenAt, user: "ada", scheduler: "toy" });
    expect(await saved.queue()).toEqual(await open().queue());

    if (process.platform === "linux")
      await expect(open().save("/proc/no/where")).rejects.toThrow("Cannot save in /proc/no/where");
    toy.file = "notes.txt";
    await expect(open().save(folder)).rejects.toThrow("has a file notes.txt that hpc did not save");
    expect(readFileSync(join(folder, "notes.txt"), "utf8")).toBe("mine");
  });

  test("refuses what is newer, unfinished or no output at all", async () => {
    const { open, registry } = toyCluster();
    const folder = scratch();
    const load = (path = folder) => openSavedCluster(path, { registry }).nodes();
    await expect(load()).rejects.toThrow("holds no saved output");
    await expect(load(join(folder, "missing"))).rejects.toMatchObject({ code: "SPEC" });
    await open().save(folder);
    const path = join(folder, "hpc-snapshot.json");
    const manifest = JSON.parse(readFileSync(path, "utf8"));
    for (const [change, message] of [
      [{ complete: false }, "cut short"],
      [{ files: ["../toy.json"] }, "damaged"],
      [{ format: 2 }, "newer hpc"],
    ]) {
      writeFileSync(path, JSON.stringify({ ...manifest, ...change }));
      await expect(load()).rejects.toThrow(message);
    }
    await expect(open().save(folder)).rejects.toThrow("newer hpc");
  });

  test("does not take a missing list of jobs for an empty one", async () => {
    const folder = scratch();
    const survey = {
      nodes: [node("n1", { cpus: { total: 2, used: 1 } })],
      partitions: [partition("main")],
      jobs: [],
    };
    writeFileSync(join(folder, "toy.json"), JSON.stringify(survey));
    expect(await openSavedCluster(folder, toyCluster()).snapshot()).toMatchObject({
      partitions: [{ jobs: { running: null } }],
      warnings: [expect.stringContaining("unknown")],
    });
  });

  // The totals were counted with awk, straight from the files.
  test.skipIf(!sharedPath("corpus")).each([
    [
      "pbs/snapshot-torque-gridpp-2012",
      829,
      { total: 7872, used: 7629, running: 7588, queued: 3366, gpus: 0 },
    ],
    // Some of its nodes have GPUs, and do not say how many.
    ["oar/snapshot-oar-2015", 183, { total: 2520, used: 1349, running: 191, queued: 69, gpus: null }],
    ["sge/snapshot-sge-ciemat", 17, { total: 408, used: 73, running: 62, queued: 31, gpus: null }],
  ])("recognises %s", async (name, nodes, totals) => {
    const registry = createRegistry(
      await Promise.all(
        ["pbs", "oar", "sge"].map(async (each) => (await import(`../../../${each}/src/index.ts`))[each]),
      ),
    );
    const snapshot = await openSavedCluster(sharedPath(`corpus/${name}`), { registry }).snapshot();
    expect(snapshot).toMatchObject({ scheduler: name.slice(0, 3), user: null, nodes: { length: nodes } });
    const cpus = (key) => snapshot.nodes.reduce((sum, each) => sum + each.cpus[key], 0);
    const count = (state) => selectJobs(snapshot, { state, expand: true }).length;
    expect({
      ...{ total: cpus("total"), used: cpus("used"), running: count("running"), queued: count("queued") },
      gpus: summarizeGpus(snapshot.nodes).total,
    }).toEqual(totals);
  });
});

describe("replay", () => {
  const frameNow = () => ({ snapshot: snapshotOf(SURVEY, new Date()), jobs: [] });

  test("keeps one private frame for a moment, however many record it, and skips a damaged one", async () => {
    const { client, pass } = toyCluster();
    const replays = await Promise.all([1, 2, 3].map(() => openReplay(client())));
    const [replay] = replays;
    const frames = [];
    for (const gap of [2, 10, 10, 0]) {
      frames.push(frameNow());
      await Promise.all(replays.map((each) => each.record(frames.at(-1))));
      pass(gap);
    }
    const times = await replay.times();
    expect(await Promise.all(times.map(replay.load))).toEqual([frames[0], frames[2], frames[3]]);
    expect(await replay.times({ from: times[1], to: times[1] })).toEqual([times[1]]);
    const paths = readdirSync(replay.folder)
      .sort()
      .map((name) => join(replay.folder, name));
    expect([replay.folder, ...paths].map((path) => statSync(path).mode & 0o077)).toEqual([0, 0, 0, 0]);
    writeFileSync(paths[0], readFileSync(paths[0]).subarray(0, 100));
    expect(await replay.load(times[0])).toBeNull();
  });

  test("drops the oldest frames by age and by size, but none of a newer format", async () => {
    const { client, pass } = toyCluster();
    const folder = scratch();
    const replay = await openReplay(client(), { folder, maxAge: "25s" });
    mkdirSync(replay.folder);
    writeFileSync(join(replay.folder, "1000.v2.json.gz"), "");
    await expect(replay.times()).rejects.toThrow("newer hpc");
    for (const _ of [1, 2, 3, 4, 5]) {
      pass(10);
      await replay.record(frameNow());
    }
    expect(await replay.times()).toHaveLength(3);

    const { size } = statSync(join(replay.folder, readdirSync(replay.folder).sort().at(-1)));
    pass(10);
    await (await openReplay(client(), { folder, maxSize: Memory.bytes(size * 1.5) })).record(frameNow());
    expect(await replay.times()).toEqual([new Date()]);
    expect(readdirSync(replay.folder)).toContain("1000.v2.json.gz");
    pass(10);
    await expect((await openReplay(client(), { folder, maxSize: "10B" })).record(frameNow())).rejects.toThrow(
      "size cap",
    );
  });

  test("reads each form of time as the last such time", () => {
    const at = (text) => parseReplayTime(text, new Date(2026, 10, 18, 19, 0));
    for (const text of [
      "20261118T182300",
      "1823",
      "18:23",
      "1118T1823",
      "11/18T18:23",
      "2026-11-18 18:23:00",
    ]) {
      expect(at(text)).toEqual(new Date(2026, 10, 18, 18, 23));
    }
    expect(at("19:01")).toEqual(new Date(2026, 10, 17, 19, 1));
    expect(at("12/31T23:59")).toEqual(new Date(2025, 11, 31, 23, 59));
    expect(at("0229T0000")).toEqual(new Date(2024, 1, 29));
    for (const text of [
      "",
      "823",
      "2400",
      "18:60",
      "18/11T18:23",
      "0230T1200",
      "T1823",
      "18\n23",
      "20270101T000000",
    ]) {
      expect(() => at(text), text).toThrow(expect.objectContaining({ code: "SPEC" }));
    }
  });
});
