import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir, userInfo } from "node:os";
import { join } from "node:path";
import { createClient } from "@hpc/client";
import { createRegistry, Duration, Memory } from "@hpc/core";
import fc from "fast-check";
import { describe, expect, it, onTestFinished } from "vitest";
import * as z from "zod";
import { sharedPath } from "../../../../tools/testing/corpus.ts";
import { followJob, lookIntoJob, measureUsage } from "../index.ts";
import { ownGpus, parseGpus } from "./nvidia.ts";
import { parseProbe } from "./probe.ts";

const [G, M] = [2 ** 30, 2 ** 20];
const me = userInfo().username;

/** A real client on a scheduler that runs each script to its end as it is submitted, and has these abilities. */
function clientWith(abilities = {}) {
  const home = mkdtempSync(join(tmpdir(), "hpc-usage-"));
  let jobs = 0;
  const scheduler = {
    name: "plain",
    title: "Plain",
    optionsSchema: z.object({}),
    capabilities: { keys: [], causes: [], dependencies: [], delayedStart: false, embedded: true },
    runtime: { jobId: "$JOB", idioms: { commands: "launch" } },
    render: (_, { managed }) => ({ script: `#!/bin/bash\n${managed.body}`, warnings: [] }),
    connect: () => ({
      async submit({ path }) {
        await once(spawn("bash", [path], { env: { ...process.env, JOB: `${++jobs}` } }), "exit");
        return { outcome: "accepted", schedulerJobId: `${jobs}` };
      },
      query: async () => ({ outcome: "answered", jobs: [], partial: "There is no accounting." }),
      cancel: async () => ({ outcome: "done" }),
      ...abilities,
    }),
  };
  const client = createClient({ registry: createRegistry([scheduler]), home, preset: false });
  onTestFinished(async () => {
    await client.close();
    rmSync(home, { recursive: true });
  });
  return { client, home };
}

const historyOf = (jobs) => async (query) => ({
  outcome: "answered",
  jobs: jobs.filter((job) => query.ids?.includes(job.schedulerJobId) ?? true),
});

const record = (schedulerJobId, more = {}) => ({
  ...{ schedulerJobId, state: "SUCCEEDED", name: "fit", user: me, partition: "main", nodes: 1, cpus: 8 },
  ...{ startedAt: new Date(Date.now() - 7_200_000), elapsed: Duration.hours(2), time: Duration.hours(3) },
  ...{ cpuSeconds: 2 * 7200, mem: Memory.gibibytes(64), peakMemory: Memory.gibibytes(4), ...more },
});

describe("usage", () => {
  const partitions = [{ name: "main", defaultMemPerCpu: Memory.gibibytes(4) }];
  const inventory = async () => ({ outcome: "answered", nodes: [], partitions });

  it("charges only unused memory above the grant, and leaves the unknown out of the totals", async () => {
    const history = historyOf([
      record("1"),
      record("2", { peakMemory: Memory.gibibytes(56), name: "big" }),
      record("3", { partition: "other", name: "free" }),
      record("4", { cpuSeconds: undefined, peakMemory: undefined, name: "blind" }),
      record("5", { nodes: 2, mem: undefined, memPerCpu: Memory.gibibytes(1), name: "wide" }),
    ]);
    const { jobs, totals } = await measureUsage(clientWith({ history, inventory }).client);
    expect(jobs).toMatchObject([
      {
        cpusWasted: 6,
        extraMemoryBytes: 32 * G,
        extraMemoryWastedBytes: 32 * G,
        cpuHoursWasted: (6 + 8) * 2,
      },
      { extraMemoryWastedBytes: 8 * G, cpuHoursWasted: (6 + 2) * 2 },
      { extraMemoryBytes: null, cpuHoursWasted: 12 },
      {
        cpusWasted: null,
        peakMemoryBytes: null,
        extraMemoryWastedBytes: null,
        cpuHoursWasted: null,
        gpus: null,
      },
      { memoryBytes: 8 * G, extraMemoryBytes: 0, peakDoubt: "It is that of one node.", suggestion: null },
    ]);
    expect(totals).toMatchObject({
      jobs: 5,
      measuredJobs: 4,
      cpuHours: 64,
      cpuHoursWasted: 68,
      gpuHours: null,
    });
  });

  it("suggests what the largest run of a name needed, and no less than a failure had", async () => {
    const history = historyOf([
      record("1"),
      record("2", { peakMemory: Memory.gibibytes(8) }),
      record("3", { name: "grew", state: "FAILED", mem: Memory.gibibytes(32) }),
      record("4", { name: "grew" }),
    ]);
    const { jobs } = await measureUsage(clientWith({ history }).client);
    const both = { cpus: 3, memoryBytes: 10 * G, timeSeconds: null };
    expect(jobs.map((job) => job.suggestion)).toEqual([both, both, null, { ...both, memoryBytes: null }]);
  });

  it("names an id that nobody knows, and a scheduler that does not answer", async () => {
    const { client } = clientWith({ history: historyOf([record("1")]) });
    await expect(measureUsage(client, { ids: ["1", "9"] })).rejects.toThrow('Plain knows a job "9"');
    await expect(measureUsage(client, { ids: ["k3v9"] })).rejects.toThrow('There is no job "k3v9"');
    const silent = clientWith({ history: async () => ({ outcome: "unanswered", message: "No contact." }) });
    await expect(measureUsage(silent.client)).rejects.toThrow("Plain did not answer. No contact.");
  });

  it("takes tasks as hpc queue writes them", async () => {
    const tasks = [0, 1, 2, 3].map((taskIndex) => record("7[].head", { taskIndex }));
    const { client } = clientWith({ history: historyOf(tasks) });
    const { jobs } = await measureUsage(client, { ids: ["7[].head_[0-1]", "7[].head_3"] });
    expect(jobs.map((job) => job.taskIndex)).toEqual([0, 1, 3]);
    await expect(measureUsage(client, { ids: ["7[].head_[8-9]"] })).rejects.toMatchObject({
      code: "NOT_FOUND",
    });
    const plain = clientWith({ history: historyOf([0, 1].map((taskIndex) => record("8", { taskIndex }))) });
    expect((await measureUsage(plain.client, { ids: ["8_1"] })).jobs).toMatchObject([{ taskIndex: 1 }]);
    await expect(measureUsage(client, { user: "a,b" })).rejects.toThrow("not a user's name");
  });

  it("gives a row to each attempt from the wrapper, and takes no stranger's record for ours", async () => {
    const { client } = clientWith({ history: historyOf([record("1", { token: null })]) });
    const retry = { maxAttempts: 2, backoff: { initial: "0s" } };
    const job = await client.submit({ shell: '[ "$HPC_ATTEMPT" = 2 ]', cpus: 2, mem: "1G", retry });
    await job.wait();
    const { jobs } = await measureUsage(client, { ids: [job.id, "2"] });
    const shared = { id: job.id, user: me, cpus: 2, memoryBytes: G, cpuSeconds: expect.any(Number) };
    expect(jobs).toMatchObject([
      { ...shared, attempt: 1, schedulerJobId: "1", state: "FAILED" },
      { ...shared, attempt: 2, schedulerJobId: "2", state: "SUCCEEDED" },
    ]);
  });

  it("counts a pack once, and claims nothing for steps that the wrapper cannot see", async () => {
    const { client } = clientWith();
    const pack = await client.map({ cmd: ["true"], pack: 3 }, ["a", "b", "c"]);
    const steps = await client.submit({ shell: "launch() { :; }; launch" });
    await client.wait([pack.id, steps.id]);
    const report = await measureUsage(client);
    expect(report.jobs.map((job) => job.cpuSeconds)).toEqual([expect.any(Number), null]);
    expect(report.warnings).toEqual([expect.stringContaining("what its wrapper recorded")]);
    expect((await measureUsage(client, { ids: [pack.id, `${pack.id}.1`] })).jobs).toHaveLength(1);
  });

  it.runIf(process.platform === "linux")("lets right-sizing use the wrapper's peak", async () => {
    const { client } = clientWith();
    const shell = `exec 7<> <(:)
      until read -rd '' seen <"$HPC_JOB_DIR/attempt-1/receipt"; [[ $seen == *kib=[1-9]* ]]; do read -rt 0.1 -u 7 || :; done`;
    const job = await client.submit({ shell, mem: "32G" });
    await job.wait();
    expect(await client.suggest(job.id)).toContain("With --mem 128M");
  });
});

describe("GPUs", () => {
  const corpus = sharedPath("corpus/nvidia-smi");
  const sample = (...names) => names.map((name) => readFileSync(join(corpus, name), "utf8")).join("");

  it.runIf(corpus)("reads real output, with MIG and what a driver cannot give", () => {
    expect(parseGpus(sample("l40s-query-gpu.csv"))).toMatchObject([
      { index: 0, model: "NVIDIA L40S", loadPercent: 9, memoryBytes: { total: 46068 * M, used: 1235 * M } },
    ]);
    const gpus = parseGpus(
      sample("h100-mig-query-gpu.csv", "h100-mig-compute-apps.csv", "h100-mig-list.txt"),
    );
    expect(gpus).toMatchObject([{ loadPercent: null, slices: { length: 4 }, processes: { length: 3 } }]);
    const [own] = ownGpus(gpus, [21198], ["MIG-00000002"]);
    expect(own.slices).toEqual([{ profile: "1g.10gb", uuid: "MIG-00000002-0000-0000-0000-000000000002" }]);
    expect(own.processes.filter(({ isOwn }) => isOwn)).toEqual([
      { pid: 21198, name: "./gpu_burn", memoryBytes: 7484 * M, isOwn: true },
    ]);
  });

  it.each([
    ["the numbers that it was given", [], ["0", "1"], [0, 1]],
    ["where it runs, when a cgroup has renumbered them", [77], ["0"], [2]],
    ["an idle one beside a busy one", [77], ["1", "2"], [1, 2]],
    ["a UUID", [], ["GPU-b"], [1]],
    ["all, when nothing tells", [], [""], [0, 1, 2]],
  ])("picks %s", (_, pids, devices, indices) => {
    const gpus = parseGpus(
      "index, uuid\r\n0, GPU-a\r\n1, GPU-b\r\n2, GPU-c\r\ngpu_uuid, pid, process_name\nGPU-c, 77, a, b",
    );
    expect(gpus[2].processes).toMatchObject([{ name: "a, b" }]);
    expect(ownGpus(gpus, pids, devices).map(({ index }) => index)).toEqual(indices);
  });
});

describe.runIf(process.platform === "linux")("top", () => {
  const stat = (name, ticks) =>
    `/proc/5/stat:5 (${name}) R 1 0 0 0 0 0 0 0 0 0 ${ticks} 0 0 0 0 0 3 0 100 0 10`;
  const output = `node n1 100 4096\nbefore 900.00 ${stat("a) b", 9000)}\nafter 902.00 ${stat("a) b", 9300)}\nend\n`;

  it("gives present CPU use, and no look from output that is cut off", () => {
    expect(parseProbe(output).processes).toEqual([
      { pid: 5, parentPid: 1, state: "R", threads: 3, cpuPercent: 150, memoryBytes: 40960, command: "a) b" },
    ]);
    const cut = fc.nat(output.length - 2).map((length) => output.slice(0, length));
    fc.assert(
      fc.property(cut, (text) => parseProbe(text) === null),
      { seed: 1 },
    );
  });

  it("finds the job's processes but not its own probe, reads GPUs either way, and ends with the job", async () => {
    const running = record("1", { state: "RUNNING", gpus: 1, hosts: [{ name: "n1" }] });
    const marks = { USAGE_TEST_JOB: `it's ${process.pid}` };
    const enter = async (_, { command: [command, ...args] }) => ({
      ...{ outcome: "answered", command, args, marks },
      env: { ...marks, PATH: `${home}:${process.env.PATH}` },
    });
    const { client, home } = clientWith({ history: historyOf([running]), enter });
    const table = "index, name, utilization.gpu [%]\n0, Other, 5 %\n1, Ours, 80 %\n";
    writeFileSync(join(home, "n1.csv"), table);
    writeFileSync(
      join(home, "nvidia-smi"),
      `#!/bin/sh\ncase $1 in --query-gpu*) cat '${home}/n1.csv' ;; esac\n`,
      { mode: 0o755 },
    );
    const env = { ...process.env, ...marks, CUDA_VISIBLE_DEVICES: "1" };
    const job = spawn("sh", ["-c", "env -i cat; exit", "two\nend"], { env });
    onTestFinished(() => void job.stdin.end());
    job.stdin.write("ready");
    await once(job.stdout, "data");

    const [node] = (await lookIntoJob(client, "1")).nodes;
    expect(node.processes.map(({ command }) => command).sort()).toEqual([
      "cat",
      "sh -c env -i cat; exit two end",
    ]);
    expect(node.gpus).toMatchObject([{ model: "Ours", loadPercent: 80, isOwn: true }]);
    await expect(lookIntoJob(client, "1", { nodes: ["n9"] })).rejects.toThrow("Its nodes are n1.");

    const looks = [];
    for await (const look of followJob(client, "1", {
      interval: "1s",
      gpuStatusFile: `${home}/{node}.csv`,
    })) {
      looks.push(look);
      running.state = "SUCCEEDED";
      job.stdin.end();
      await once(job, "exit");
    }
    expect(looks).toMatchObject([{ nodes: [{ gpus: node.gpus }], warnings: [] }]);
    await expect(lookIntoJob(client, "1")).rejects.toThrow("1 has ended (SUCCEEDED)");
  });
});
