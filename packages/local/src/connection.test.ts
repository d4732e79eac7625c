import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { hostname, userInfo } from "node:os";
import { join } from "node:path";
import { parseJobSpec } from "@hpc/core";
import { createLocalHost } from "@hpc/host";
import fc from "fast-check";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { damaged, FUZZ } from "../../../tools/testing/garble.ts";
import { awaiting, createBench, eventually, NODE } from "../test/bench.ts";
import { local } from "./index.ts";

const standAlone = (keys) => local.render(parseJobSpec(keys)).script;

describe("a job's end", () => {
  test("success is reported with what was granted", async () => {
    const bench = createBench();
    const keys = { name: 'a "b" #c', mem: "200M", time: "5m", cpus: 2 };
    const id = await bench.submit("echo $HPC_LOCAL_JOB_ID $HPC_LOCAL_CPUS; echo oops >&2", keys);
    const report = await bench.ended(id);
    expect(JSON.parse(JSON.stringify(report))).toMatchObject({ ...keys, state: "SUCCEEDED", exitCode: 0 });
    expect(report).not.toHaveProperty("taskIndex");
    expect(bench.read("log")).toBe("1 2\noops\n");
  });

  test.each([
    ["exit 3", { cause: "EXIT_CODE", exitCode: 3 }],
    ["exit 137", { cause: "EXIT_CODE", exitCode: 137 }],
    ["kill -KILL $$", { cause: "SIGNAL", signal: 9, reason: "It was killed by SIGKILL." }],
    ["kill -TERM $$", { cause: "SIGNAL", signal: 15 }],
    ["kill -KILL 0", { cause: "SIGNAL", signal: 9 }],
    ["trap '' TERM; kill 0; exit 130", { cause: "EXIT_CODE", exitCode: 130 }],
  ])("%s", async (body, expected) => {
    const bench = createBench();
    expect(await bench.ended(await bench.submit(body))).toMatchObject({ state: "FAILED", ...expected });
  });

  test("a log that cannot be opened fails that job alone", async () => {
    const bench = createBench();
    const report = await bench.ended(await bench.submit("true", {}, { log: bench.folder }));
    expect(report).toMatchObject({ state: "FAILED", reason: expect.stringContaining(bench.folder) });
    expect((await bench.ended(await bench.submit("true"))).state).toBe("SUCCEEDED");
  });
});

describe("query", () => {
  test("finds jobs by id, by token or by both, and leaves out the unknown", async () => {
    const bench = createBench();
    for (const token of ["one", "twins", "twins"]) await bench.submit("true", {}, { token, held: true });
    const ids = async (...queries) =>
      (await bench.connection.query(queries)).jobs.map((job) => `${job.schedulerJobId} ${job.token}`);
    expect(await ids({ token: "twins" })).toEqual(["2 twins", "3 twins"]);
    expect(await ids({ schedulerJobId: "1", token: "one" })).toEqual(["1 one"]);
    expect(await ids({ schedulerJobId: "1", token: "other" })).toEqual(["1 one"]);
    expect(await ids({ schedulerJobId: "9" }, { schedulerJobId: "../lock" }, { token: ".." }, {})).toEqual(
      [],
    );
  });

  test("makes no spool", async () => {
    const bench = createBench();
    expect(await bench.reports("1")).toEqual([]);
    expect(await bench.connection.cancel([{ schedulerJobId: "1" }])).toEqual({ outcome: "done" });
    expect(existsSync(bench.stateDirectory)).toBe(false);
  });
});

describe("the environment", () => {
  const env = { PATH: process.env.PATH, HOME: "/home/x", SECRET: "s3cr3t\n'é" };

  test("is the request's, and leaves the disk with the job", async () => {
    const bench = createBench();
    vi.stubEnv("SUBMITTERS", "own");
    onTestFinished(() => void vi.unstubAllEnvs());
    await bench.ended(await bench.submit("echo $SUBMITTERS >first"));
    const script = bench.script('echo "$SECRET|$SUBMITTERS|$HPC_LOCAL_ARRAY_TASK_ID|$(module)"');
    const extra = { HPC_LOCAL_ARRAY_TASK_ID: "7", "BASH_FUNC_module%%": "() { echo loaded\n}" };
    await bench.ended(await bench.send({ script, env: { ...env, ...extra } }));
    expect([bench.read("first"), bench.read("log")]).toEqual(["own\n", `${env.SECRET}|||loaded\n`]);

    await eventually(() => expect(readdirSync(bench.spool.active)).toEqual([]));
    expect(statSync(bench.spool.root).mode & 0o777).toBe(0o700);
    expect(bench.byHand("grep -rl s3cr3t state || true")).toBe("");
  });

  test("is minimal when it is not inherited", async () => {
    const bench = createBench();
    const script = bench.script('echo "$SECRET|$HOME" | cat', { inheritEnv: false });
    await bench.ended(await bench.send({ script, env }));
    expect(bench.read("log")).toBe("|/home/x\n");
  });

  test("HPC_HOME holds the spool by default", async () => {
    const bench = createBench();
    vi.stubEnv("HPC_HOME", bench.folder);
    onTestFinished(() => void vi.unstubAllEnvs());
    await local.connect().submit({ script: bench.script("true", {}, { held: true }) });
    expect(readdirSync(bench.path("schedulers/local"))).toEqual([encodeURIComponent(hostname())]);
  });
});

describe("a stand-alone script", () => {
  test("expands log patterns, relative to cwd", async () => {
    const bench = createBench();
    mkdirSync(bench.path("50%j"));
    const keys = { name: "a/b", cwd: "50%j", array: "3,5", stdout: "logs/%x-%A-%a-%j-%u-%N-%%-%z" };
    const id = await bench.send({ script: standAlone({ ...keys, shell: "echo $HPC_TASK_ID; pwd >&2" }) });
    const [, last] = await bench.allEnded(id);
    const path = bench.path(`50%j/logs/a_b-1-5-1_5-${userInfo().username}-${hostname()}-%-%z`);
    expect(last).toMatchObject({ taskIndex: 5, token: null, stdoutPath: path, stderrPath: path });
    expect(readFileSync(path, "utf8")).toBe(`5\n${bench.path("50%j")}\n`);
  });

  test("can keep stderr apart", async () => {
    const bench = createBench();
    await bench.ended(await bench.send({ script: standAlone({ shell: "echo a; echo b >&2", stderr: "e" }) }));
    expect([bench.read("local-1.out"), bench.read("e")]).toEqual(["a\n", "b\n"]);
  });

  test("runs by hand", () => {
    const script = standAlone({ shell: 'echo "$HPC_TASK_ID $A"', env: { A: "$b" }, array: "4-9", mem: "1G" });
    expect(createBench().byHand(script)).toBe("4 $b\n");
  });
});

describe("refusals", () => {
  test.each([
    ["#LOCAL --mem=lots", { message: expect.stringMatching(/^script:1: --mem: "lots"/) }],
    ["#LOCAL --after=success:99", { kind: "dependency" }],
    ["#LOCAL --chdir=/no/such/folder", { message: expect.stringContaining("/no/such/folder") }],
  ])("%s", async (script, expected) => {
    const bench = createBench();
    const submission = await bench.connection.submit({ script });
    expect(submission).toMatchObject({ outcome: "refused", temporary: false, ...expected });
    expect(existsSync(bench.stateDirectory)).toBe(false);
  });

  test("a spool that cannot be made", async () => {
    const bench = createBench();
    writeFileSync(bench.stateDirectory, "");
    expect(await bench.connection.submit({ script: "true" })).toMatchObject({
      outcome: "refused",
      message: expect.stringContaining(bench.stateDirectory),
    });
  });

  test("options pinned to another machine", async () => {
    const pinned = local.pin({}, { env: {}, hostname: "login2" });
    expect(local.pin(pinned, { env: {}, hostname: "login3" })).toEqual({ hostname: "login2" });
    const { connection } = createBench(pinned);
    const message = expect.stringContaining("machine login2");
    expect(await connection.query([{ token: "a" }])).toEqual({ outcome: "unanswered", message });
    expect(await connection.cancel([{ schedulerJobId: "1" }])).toEqual({ outcome: "failed", message });
    expect(await connection.submit({ script: "true" })).toEqual({
      outcome: "refused",
      temporary: true,
      kind: "unreachable",
      message,
    });
  });

  test("an SSH host", () => {
    expect(() => local.connect({ host: { ...createLocalHost(), alias: "big" } })).toThrow(/^host: .* big\./);
  });
});

test("a job can submit to a spool whose supervisor then outlives it", async () => {
  const bench = createBench();
  const inner = createBench();
  const module = new URL("../dist/index.js", import.meta.url);
  const request = { script: inner.script(`${awaiting("go")}; echo done`) };
  writeFileSync(
    join(bench.folder, "submit.mjs"),
    `import { local } from ${JSON.stringify(module)};
     await local.connect(${JSON.stringify({ stateDirectory: inner.stateDirectory })}).submit(${JSON.stringify(request)});`,
  );
  expect((await bench.ended(await bench.submit(`"${process.execPath}" submit.mjs`))).state).toBe("SUCCEEDED");
  const supervisor = inner.supervisor();
  inner.touch("go");
  expect((await inner.ended("1")).state).toBe("SUCCEEDED");
  expect(inner.supervisor()).toBe(supervisor);
});

describe("the survey, history and entry", () => {
  const plain = (value) => JSON.parse(JSON.stringify(value));

  test("a running task is listed, measured and entered, and those that wait are one row", async () => {
    const bench = createBench();
    const { connection } = bench;
    const shell = `for ((i = 0; i < 20000; i++)); do :; done; echo >> began; ${awaiting("go")}`;
    const keys = { name: "a b", shell, array: "1-9:2", maxParallel: 1, mem: "50M", stdout: "log" };
    const id = await bench.send({ script: standAlone(keys) });
    await bench.written("began");

    const { files } = await connection.capture();
    expect(plain(local.readSurvey(files))).toMatchObject({
      nodes: [{ name: hostname(), state: "mixed", cpus: { total: 2, used: 1 } }],
      jobs: [
        { name: "a b", taskIndex: 1, state: "RUNNING", mem: "50M", hosts: [{ name: hostname(), cpus: 1 }] },
        { state: "QUEUED", taskRanges: [{ first: 3, last: 9, step: 2 }] },
      ],
    });
    const [[name, text]] = Object.entries(files);
    fc.assert(
      fc.property(damaged(text), (harmed) => {
        const { jobs, warnings } = local.readSurvey({ [name]: harmed });
        expect(!jobs || jobs.length === 2 || warnings !== undefined).toBe(true);
      }),
      FUZZ,
    );
    expect(plain(await connection.history({ ids: [`${id}_1`] })).jobs).toMatchObject([
      { cpuSeconds: expect.any(Number), peakMemory: expect.any(String), peakDoubt: expect.any(String) },
    ]);

    // The shell forks, so that the hog has its mark from birth however slowly this process spawns.
    const command = [
      "sh",
      "-c",
      `${NODE} -e 'b = Buffer.alloc(2 ** 26, 1); console.log(); setTimeout(() => b, 6e5)'; exit`,
    ];
    const waiting = await connection.enter({ schedulerJobId: id, taskIndex: 3 }, { command });
    expect(waiting.message).toBe("Job 1_3 is not running: it is still waiting.");
    const entry = await connection.enter({ schedulerJobId: id }, { command });
    expect(entry.env).toMatchObject({ HPC_LOCAL_RUN_ID: "1_1" });
    const guest = spawn(entry.command, entry.args, { env: { ...process.env, ...entry.env } });
    onTestFinished(() => guest.kill());
    const exit = once(guest, "exit");
    await once(guest.stdout, "data");
    const [{ peakMemory }] = (await connection.history({ ids: [`${id}_1`] })).jobs;
    expect(peakMemory.bytes).toBeLessThan(2 ** 25);
    bench.touch("go");
    expect((await exit)[0]).not.toBe(0);

    await bench.allEnded(id);
    const { jobs } = await connection.history({ since: new Date(0) });
    expect(jobs.map(({ state, cpuSeconds }) => [state, cpuSeconds > 0])).toEqual(
      Array(5).fill(["SUCCEEDED", true]),
    );
    expect((await connection.history({ since: new Date(Date.now() + 60_000) })).jobs).toEqual([]);
    expect(local.readSurvey((await connection.capture()).files).jobs).toEqual([]);
  });
});
