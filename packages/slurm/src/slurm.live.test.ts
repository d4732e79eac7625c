import { execFileSync, spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { chmodSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { isTerminal } from "@hpc/core";
import { createLocalHost } from "@hpc/host";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { describeLive } from "../../../tools/testing/live.ts";
import { createLabUserHost } from "../../../tools/testing/whole-path-user.ts";
import { parseJobSpec, slurm } from "./index.ts";

const HOG = `python3 -c 'import time; x = b"a" * 150_000_000; time.sleep(20)'`;
const PATIENCE = { timeout: 200_000, interval: 500 };

describeLive("slurm", "@hpc/slurm on a real Slurm", () => {
  const connection = slurm.connect();
  const submitted = [];
  let root = "";
  beforeAll(() => {
    root = mkdtempSync(join(tmpdir(), "hpc-slurm-"));
  });
  afterAll(async () => {
    await connection.cancel(submitted);
    rmSync(root, { recursive: true, force: true, maxRetries: 5 });
  });

  function folder(name = randomBytes(6).toString("hex")) {
    mkdirSync(join(root, name), { recursive: true });
    return join(root, name);
  }

  async function send(script, request = {}, through = connection) {
    const answer = await through.submit({ script, cwd: root, ...request });
    expect(answer).toMatchObject({ outcome: "accepted" });
    submitted.push({ schedulerJobId: answer.schedulerJobId });
    return answer.schedulerJobId;
  }

  async function managed(body, keys = {}, extra = {}, request = {}) {
    const token = randomBytes(6).toString("hex");
    const directory = folder(`100%j "odd" #'/${token}`);
    const log = join(directory, "log");
    const spec = parseJobSpec({ shell: "unused", mem: "50M", time: "5m", ...keys });
    const { script } = slurm.render(spec, { managed: { body, token, directory, log, ...extra } });
    const since = new Date();
    return { schedulerJobId: await send(script, request), token, since, log };
  }

  const alone = (keys, request, through) =>
    send(slurm.render(parseJobSpec({ mem: "50M", ...keys })).script, request, through);

  async function reports(...queries) {
    const result = await connection.query(queries);
    expect(result).toEqual({ outcome: "answered", jobs: expect.any(Array) });
    return result.jobs;
  }

  const ended = (query, expected = {}) =>
    vi.waitFor(async () => {
      const [report] = await reports(query);
      expect(isTerminal(report.state)).toBe(true);
      expect(report).toMatchObject(expected);
      return report;
    }, PATIENCE);

  test.concurrent("a job succeeds, logs to an odd path, and is found by its token alone", async () => {
    const name = `a|b "c" #d \\ 'é' $HOME`;
    const job = await managed('echo "$SLURM_JOB_NAME"', { name, cpus: 2, mem: null, memPerCpu: "30M" });
    const report = await ended({ token: job.token, since: job.since });
    expect(report).toMatchObject({ schedulerJobId: job.schedulerJobId, token: job.token, name, cpus: 2 });
    expect(report).toMatchObject({ state: "SUCCEEDED", exitCode: 0, restarts: 0 });
    expect(`${report.memPerCpu} ${report.time}`).toBe("30M 5m");
    expect(readFileSync(job.log, "utf8")).toBe(`${name}\n`);
  });

  test.concurrent("exit 137 is neither exit 9 nor a signal", async () => {
    const report = await ended(await managed("exit 137"));
    expect(report).toMatchObject({ state: "FAILED", cause: "EXIT_CODE", exitCode: 137 });
    expect(report.signal).toBeUndefined();
  });

  test.concurrent.each([HOG, `srun ${HOG}; true`])("a memory kill is seen: %s", async (body) => {
    const job = await managed(body);
    const report = await ended(job, { state: "FAILED", cause: "OUT_OF_MEMORY" });
    expect(report.peakMemory.mebibytes).toBeGreaterThan(50);
    const sign = slurm.readLog(readFileSync(job.log, "utf8"), job.schedulerJobId);
    expect(`${sign.cause} ${sign.grantedMemory}`).toBe("OUT_OF_MEMORY 50M");
  });

  test.concurrent("an array is held, rewired, released and cancelled by the task", async () => {
    const upstream = await managed("true", {}, { held: true });
    const dependencies = [{ ...upstream, condition: "success" }];
    const job = await managed("sleep 100", {}, { array: { size: 4, maxParallel: 1 }, dependencies });
    const tasks = (...indices) => indices.map((taskIndex) => ({ ...job, taskIndex }));
    const column = async (key) =>
      (await reports(job)).sort((a, b) => a.taskIndex - b.taskIndex).map((report) => report[key]);

    expect(await connection.hold(tasks(0, 1, 3))).toEqual({ outcome: "done" });
    expect(await column("held")).toEqual([true, true, false, true]);
    expect(await connection.release(tasks(0, 1, 3))).toEqual({ outcome: "done" });
    expect(await connection.cancel([upstream, { schedulerJobId: "60000000" }])).toEqual({ outcome: "done" });
    expect((await ended(upstream, { state: "CANCELLED" })).startedAt).toBeUndefined();
    await vi.waitFor(async () => expect((await column("remedy")).join()).toMatch(/dependency/), PATIENCE);

    expect(await connection.setDependencies(job.schedulerJobId, [])).toEqual({ outcome: "done" });
    await vi.waitFor(async () => expect(await column("state")).toContain("RUNNING"), PATIENCE);
    const started = [{ ...upstream, condition: "any" }];
    expect(await connection.setDependencies(job.schedulerJobId, started)).toEqual({ outcome: "done" });
    expect(await connection.cancel([job])).toEqual({ outcome: "done" });
    await vi.waitFor(async () => expect(await column("state")).toEqual(Array(4).fill("CANCELLED")), PATIENCE);
  });

  test.concurrent("a job that can never start says so", async () => {
    const job = await managed("true", { time: "60m", partition: "debug" });
    await vi.waitFor(async () => {
      const [report] = await reports(job);
      expect(report).toMatchObject({ state: "QUEUED", remedy: expect.stringMatching(/less time/) });
    }, PATIENCE);
  });

  test.concurrent("a delayed job has an estimated start", async () => {
    const job = await managed("true", {}, { delaySeconds: 3600 });
    await vi.waitFor(async () => {
      const [report] = await reports(job);
      expect((report.estimatedStartAt - report.submittedAt) / 3_600_000).toBeCloseTo(1, 1);
    }, PATIENCE);
  });

  test.concurrent("directives outrank variables, and a parent job's do not leak", async () => {
    const variables = {
      SBATCH_TIMELIMIT: "1",
      SBATCH_WAIT: "1",
      SBATCH_ARRAY_INX: "1-2",
      SBATCH_PARTITION: "main",
    };
    const env = { ...process.env, ...variables, SLURM_JOB_ID: "1", SLURM_MEM_PER_CPU: "9000", KEPT: "yes" };
    const job = await managed("srun printenv KEPT", {}, {}, { env });
    const report = await ended(job, { state: "SUCCEEDED", partition: "main" });
    expect([`${report.time}`, report.taskIndex]).toEqual(["5m", undefined]);
    expect(readFileSync(job.log, "utf8")).toBe("yes\n");
  });

  test.concurrent.each(["sub dir", "sub%j"])("a stand-alone script enters %s once", async (cwd) => {
    // With --export=NONE Slurm runs the user's login profile, and root's may hold anything.
    const host = createLabUserHost();
    const start = folder();
    for (const each of [root, start]) chmodSync(each, 0o755);
    await host.makeDirectory(join(start, cwd));
    const keys = { cwd, stdout: "o-%j-5%z-%%", shell: "srun pwd; echo $LEAK. >&2", inheritEnv: false };
    const id = await alone(keys, { cwd: start, env: { ...process.env, LEAK: "x" } }, slurm.connect({ host }));
    const path = join(start, cwd, `o-${id}-5%z-%`);
    await ended({ schedulerJobId: id }, { state: "SUCCEEDED" });
    expect(readFileSync(path, "utf8")).toBe(`${join(start, cwd)}\n.\n`);
  });

  test.concurrent("a missing folder fails the job", async () => {
    const [noCwd, noLog] = await Promise.all([
      alone({ shell: "true", cwd: join(root, "missing"), stdout: "/dev/null" }),
      alone({ shell: "true", stdout: "/dev/null/log" }),
    ]);
    await ended({ schedulerJobId: noCwd }, { state: "FAILED", exitCode: 1 });
    await ended({ schedulerJobId: noLog }, { state: "FAILED", reason: expect.stringMatching(/log file/) });
  });

  test.concurrent("jobs from elsewhere are described by id, from the queue and from accounting", async () => {
    const cwd = folder();
    const sbatch = (...args) =>
      execFileSync("sbatch", ["--parsable", ...args], { cwd })
        .toString()
        .trim();
    const array = sbatch("--mem=20", "-J", "two\nlines|", "-a", "3-4", "--wrap", "exit 3");
    const het = sbatch("--mem=20", "-o", "h%6j", ":", "--mem=20", "--wrap", "true");
    submitted.push({ schedulerJobId: array }, { schedulerJobId: het });
    const stdoutPath = join(cwd, `slurm-${array}_3.out`);
    const task = { schedulerJobId: `${array}_3`, name: "two\nlines|", exitCode: 3, cwd, stdoutPath };
    const whole = { schedulerJobId: het, cpus: 2, stdoutPath: join(cwd, `h${het.padStart(6, "0")}`) };
    await ended({ schedulerJobId: task.schedulerJobId }, task);
    await ended({ schedulerJobId: het }, { ...whole, state: "SUCCEEDED" });
    expect([stdoutPath, whole.stdoutPath].map(existsSync)).toEqual([true, true]);

    const forgetful = slurm.connect({ host: hostWithEmptyQueue() });
    await vi.waitFor(async () => {
      const ids = [task.schedulerJobId, het, "60000000", "nonsense"];
      const { jobs } = await forgetful.query(ids.map((schedulerJobId) => ({ schedulerJobId })));
      expect(jobs).toMatchObject([task, whole]);
    }, PATIENCE);
  });

  test.concurrent("accounting brings back the token, and a requeue is counted", async () => {
    const job = await managed("sleep 100");
    await vi.waitFor(async () => expect((await reports(job))[0].state).toBe("RUNNING"), PATIENCE);
    execFileSync("scontrol", ["requeue", job.schedulerJobId]);
    await vi.waitFor(async () => {
      expect(await reports(job)).toMatchObject([{ state: "QUEUED", restarts: 1 }]);
    }, PATIENCE);
    await connection.cancel([job]);
    const forgetful = slurm.connect({ host: hostWithEmptyQueue() });
    await vi.waitFor(async () => {
      const { jobs } = await forgetful.query([job]);
      expect(jobs).toMatchObject([{ token: job.token, state: "CANCELLED", restarts: 1 }]);
    }, PATIENCE);
  });

  test.concurrent.each([
    [{ partition: "nowhere" }, { temporary: false, message: expect.stringMatching(/invalid partition/) }],
    [{ mem: "900G" }, { temporary: false }],
    [{ array: "0-5000" }, { temporary: false, kind: "array-size" }],
    [{ native: { slurm: ["--no-such-option"] } }, { temporary: false }],
  ])("%j is refused", async (keys, expected) => {
    const { script } = slurm.render(parseJobSpec({ shell: "true", ...keys }));
    expect(await connection.submit({ script, cwd: root })).toMatchObject({ outcome: "refused", ...expected });
  });

  test.skipIf(process.getuid() !== 0)(
    "an ordinary user meets a submit limit, and may set a priority",
    async () => {
      const host = createLocalHost();
      const exec = (command, args, options) =>
        host.exec("runuser", ["-u", "hpclab", "--", command, ...args], options);
      const ordinary = slurm.connect({ host: { ...host, exec } });
      const submit = (keys) => {
        const spec = parseJobSpec({
          shell: "true",
          stdout: "/dev/null",
          native: { slurm: "--hold" },
          ...keys,
        });
        return ordinary.submit({ script: slurm.render(spec).script, cwd: "/" });
      };
      const refusal = await submit({ array: "0-9", qos: "limited" });
      expect(refusal).toMatchObject({ outcome: "refused", temporary: true, kind: "limit" });
      const job = await submit({ priority: 5 });
      submitted.push(job);
      expect(await reports(job)).toMatchObject([{ user: "hpclab", held: true }]);

      const roots = await managed("true", {}, { held: true });
      expect(await ordinary.cancel([roots])).toMatchObject({
        outcome: "failed",
        message: expect.stringMatching(/denied/),
      });
      expect(await ordinary.cancel([job])).toEqual({ outcome: "done" });
    },
  );

  test("sbatch accepts every key", () => {
    const { script } = slurm.render(
      parseJobSpec({
        ...{
          shell: "true",
          nodes: 1,
          tasks: 2,
          tasksPerNode: 2,
          cpus: 1,
          exclusive: true,
          gpus: 1,
          gpuType: "a100",
        },
        ...{ partition: "gpu", priority: -5, signal: "XCPU@5m", mail: { user: "me@localhost" }, time: "90s" },
      }),
    );
    expect(spawnSync("sbatch", ["--test-only"], { input: script }).stderr.toString()).toMatch(/to start at/);
  });

  test("the site's array limit is read, also through -M", async () => {
    expect(await connection.limits()).toEqual({ maxArraySize: 1001 });
    const named = slurm.connect({ options: { cluster: "lab" } });
    expect(await named.limits()).toEqual({ maxArraySize: 1001 });
    const script = "#!/bin/bash\n#SBATCH --hold\n";
    const job = await named.submit({ script, cwd: root });
    submitted.push(job);
    expect(await named.query([job])).toMatchObject({ jobs: [{ held: true }] });
    expect(await named.cancel([job])).toEqual({ outcome: "done" });
  });
});

/** The real commands, but with a queue that has forgotten every job. */
function hostWithEmptyQueue() {
  const host = createLocalHost();
  const exec = (command, args, options) =>
    host.exec(command, command === "squeue" ? [...args, "--name=no-such-job"] : args, options);
  return { ...host, exec };
}
