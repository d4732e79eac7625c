import { chmodSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Duration } from "@hpc/core";
import { createLocalHost } from "@hpc/host";
import { createReplayHost, type Exchange } from "@hpc/testkit";
import { afterAll, describe, expect, it } from "vitest";
import { NO_SUCH_FIELD, recorded } from "../fixtures/recorded.ts";
import { lsf } from "./index.ts";

const folder = mkdtempSync(join(tmpdir(), "hpc-lsf-"));
afterAll(() => rmSync(folder, { recursive: true }));

function site(...exchanges: Exchange[]) {
  const replay = createReplayHost(exchanges);
  const calls: string[] = [];
  const exec = (command, args, options) => {
    calls.push([command, ...args].join(" "));
    return replay.exec(command, args, options);
  };
  return { calls, connection: lsf.connect({ host: { ...replay, exec } }) };
}

function program(name: string, text: string): string {
  const path = join(folder, name);
  writeFileSync(path, `#!/bin/sh\n${text}\n`);
  chmodSync(path, 0o755);
  return path;
}

const json = (...RECORDS) => ({
  command: "bjobs -json",
  stdout: JSON.stringify({ COMMAND: "bjobs", JOBS: RECORDS.length, RECORDS }),
});

describe("query", () => {
  it.each([
    ["EXIT", "TERM_MEMLIMIT: x", { state: "FAILED", cause: "OUT_OF_MEMORY" }],
    ["DONE", "TERM_MEMLIMIT: x", { state: "FAILED", cause: "OUT_OF_MEMORY" }],
    ["EXIT", "TERM_PREEMPT: x", { state: "FAILED", cause: "PREEMPTED" }],
    ["EXIT", "TERM_RC: x", { state: "FAILED", cause: "PREEMPTED" }],
    ["EXIT", "TERM_OTHER: x", { state: "QUEUED" }],
    ["EXIT", "TERM_ORPHAN_SYSTEM: x", { state: "CANCELLED", cause: "DEPENDENCY" }],
    ["EXIT", "TERM_ZOMBIE: x", { state: "FAILED", cause: "NODE_FAILURE" }],
    ["EXIT", "TERM_ADMIN: x", { state: "CANCELLED" }],
    ["EXIT", "TERM_CPULIMIT: x", { state: "FAILED", reason: "TERM_CPULIMIT: x." }],
    ["EXIT", "TERM_REQUEUE_ADMIN: x", { state: "QUEUED" }],
    ["SSUSP", "", { state: "RUNNING" }],
    ["UNKWN", "", { state: "RUNNING" }],
    ["NOVEL", "", { state: "QUEUED", rawState: "NOVEL" }],
  ])("reads %s %s", async (STAT, EXIT_REASON, report) => {
    const { connection } = site(json({ JOBID: "5", STAT, EXIT_REASON }));
    expect(await connection.query([{ schedulerJobId: "5" }])).toMatchObject({ jobs: [report] });
  });

  it("learns once that there is no JSON, but tries again after JSON that was only spoilt", async () => {
    const long = recorded("running", "bjobs -l", "bjobs -l");
    for (const [first, attempts] of [
      [NO_SUCH_FIELD, 1],
      [{ command: "bjobs -json", stdout: '{"a":"' }, 2],
    ] as const) {
      const { connection, calls } = site(first, long);
      await connection.query([{ schedulerJobId: "114" }]);
      expect(await connection.query([{ schedulerJobId: "114" }])).toMatchObject({
        jobs: [{ state: "RUNNING" }],
      });
      expect(calls.filter((call) => call.includes("-json"))).toHaveLength(attempts);
    }
  });

  it("knows a renamed job by its log, and does not take a reused id for ours", async () => {
    const { connection } = site(
      json(
        { JOBID: "5", STAT: "RUN", JOB_NAME: "new", OUTPUT_FILE: "/j/t1/scheduler.log" },
        { JOBID: "6", STAT: "DONE", JOB_NAME: "other" },
      ),
    );
    const answer = await connection.query([
      { schedulerJobId: "5", token: "t1" },
      { schedulerJobId: "6", token: "t2" },
    ]);
    expect(answer).toMatchObject({ jobs: [{ token: "t1" }], partial: expect.stringContaining("bhist") });
  });

  it("takes no words in a job's command for its state", async () => {
    const long = recorded("running", "bjobs -l", "bjobs -l");
    const stdout = long.stdout?.replace("sleep 300", "echo >, Status <DONE>, Done successfully");
    const { connection } = site(NO_SUCH_FIELD, { ...long, stdout });
    expect(await connection.query([{ schedulerJobId: "114" }])).toMatchObject({
      jobs: [{ state: "RUNNING" }],
    });
  });

  it("does not go by a history that has no end", async () => {
    const { connection } = site(
      json({ JOBID: "114", ERROR: "Job <114> is not found" }),
      recorded("running", "bhist -l", "bhist"),
    );
    const answer = await connection.query([{ schedulerJobId: "114" }]);
    expect(answer).toEqual({ outcome: "answered", jobs: [], partial: expect.any(String) });
  });
});

describe("options", () => {
  it("reach the cluster of the submission from any later environment", async () => {
    const bkill = program("which-cluster", 'echo "at ${LSF_ENVDIR-default}" >&2; exit 1');
    const local = createLocalHost();
    const baseEnv = { PATH: process.env.PATH, LSF_ENVDIR: "/later" };
    const host = {
      ...local,
      exec: (command, args, given) => local.exec(command, args, { ...given, baseEnv }),
    };
    for (const env of [{}, { LSF_ENVDIR: "/first" }]) {
      const first = lsf.pin({ bkill }, { env, hostname: "a" });
      const options = lsf.pin(first, { env: baseEnv, hostname: "a" });
      expect(await lsf.connect({ host, options }).cancel([{ schedulerJobId: "1" }])).toMatchObject({
        message: `at ${env.LSF_ENVDIR ?? "default"}`,
      });
    }
  });

  it("keep bhist from being asked", async () => {
    const host = createReplayHost([json({ JOBID: "5", ERROR: "Job <5> is not found" })]);
    const answer = await lsf
      .connect({ host, options: { accounting: false } })
      .query([{ schedulerJobId: "5" }]);
    expect(answer).toEqual({ outcome: "answered", jobs: [] });
  });
});

describe("with the server down", () => {
  const patient =
    'while [ -z "$LSB_NTRIES" ]; do sleep 1; done; echo "Failed in an LSF library call: LIM is down; try later. Job not submitted." >&2; exit 255';

  it("tells clients to give up", async () => {
    const path = program("patient", patient);
    const connection = lsf.connect({ options: { bsub: path, bjobs: path } });
    expect(await connection.submit({ script: ":" })).toMatchObject({ kind: "unreachable", temporary: true });
    expect(await connection.query([{ token: "a" }])).toMatchObject({
      message: expect.stringContaining("LIM is down"),
    });
  });

  it("stops clients that never do", async () => {
    const path = program("stubborn", "exec sleep 600");
    const options = { bsub: path, bjobs: path, bkill: path, timeout: Duration.milliseconds(200) };
    const connection = lsf.connect({ options });
    const jobs = [{ schedulerJobId: "1" }];
    const replies = await Promise.all([
      connection.submit({ script: ":" }),
      connection.query(jobs),
      connection.cancel(jobs),
    ]);
    expect(replies.map(({ outcome }) => outcome)).toEqual(["unknown", "unanswered", "failed"]);
  });

  it("says which daemon is silent", async () => {
    const { connection } = site(
      recorded("version", "lsid", "lsid"),
      recorded("server-down", "bjobs", "bparams"),
    );
    expect(await connection.ping?.()).toMatchObject([
      { name: "lim", host: "hpc-head-01", answered: true },
      { name: "mbatchd", answered: false },
    ]);
  });
});

describe("orders", () => {
  it.each([
    ["User <me>: Pending job threshold reached. Job not submitted.", { kind: "limit", temporary: true }],
    ["Job array index too large. Job not submitted.", { kind: "array-size" }],
    [
      "1MB: MEMLIMT value should be a positive integer. Job not submitted.",
      { message: expect.stringContaining("memory_unit") },
    ],
    ["Contacting batch daemon: Communication timeout. Job not submitted.", { outcome: "unknown" }],
  ])("reads %s", async (stderr, reply) => {
    const { connection } = site({ command: "bsub", stderr, exitCode: 255 });
    expect(await connection.submit({ script: ":" })).toMatchObject(reply);
  });

  it("takes ended and unknown jobs calmly, but not a refusal", async () => {
    const denied = { command: "bkill", stderr: "Job <1>: User permission denied\n", exitCode: 255 };
    const { connection } = site(recorded("mixed-known-unknown", "bkill", "bkill"), denied);
    expect(await connection.cancel([{ schedulerJobId: "120" }])).toEqual({ outcome: "done" });
    expect(await connection.cancel([{ schedulerJobId: "1" }])).toMatchObject({ outcome: "failed" });
  });

  it.each(["0", "-u", ""])("never passes %j as an id", async (schedulerJobId) => {
    const { connection, calls } = site();
    expect(await connection.cancel([{ schedulerJobId }])).toMatchObject({ outcome: "failed" });
    expect(calls).toEqual([]);
  });

  it("holds only the tasks that wait", async () => {
    const tasks = ["RUN", "PEND", "DONE"].map((STAT, at) => ({ JOBID: "5", JOBINDEX: `${at + 1}`, STAT }));
    const { connection, calls } = site(json(...tasks), { command: "bstop" });
    expect(await connection.hold?.([{ schedulerJobId: "5" }])).toEqual({ outcome: "done" });
    expect(calls.at(-1)).toBe("bstop 5[2]");
  });

  it("rewires and frees a job", async () => {
    const { connection, calls } = site({ command: "bmod" });
    await connection.setDependencies?.("5", [{ schedulerJobId: "4", condition: "success" }]);
    await connection.setDependencies?.("5", []);
    expect(calls).toEqual(["bmod -w done(4) 5", "bmod -wn 5"]);
  });

  it("finds the largest array where bparams has no -a", async () => {
    const { connection } = site(
      { command: "bparams -a", exitCode: 255 },
      recorded("version", "bparams", "bparams -l"),
    );
    expect(await connection.limits?.()).toEqual({ maxArraySize: 1000 });
  });
});

describe("probe", () => {
  const host = createLocalHost();

  it.each([
    ["#LSF_UNIT_FOR_LIMITS=GB", "N", {}, { memoryScope: "node" }],
    [
      "LSF_UNIT_FOR_LIMITS=MB\nLSB_JOB_MEMLIMIT=y",
      "Y",
      {},
      { memoryUnit: "MB", memoryScope: "slot", limitScope: "job" },
    ],
    [
      'LSF_UNIT_FOR_LIMITS=G\nLSB_RESOURCE_ENFORCE="cpu memory"',
      "Y",
      {},
      { memoryUnit: "GB", memoryScope: "slot", limitScope: "slot" },
    ],
    ["LSF_UNIT_FOR_LIMITS=MB", "Y", { memoryUnit: "KB", memoryScope: "node" }, {}],
  ] as const)("reads %j", async (conf, perTask, given, learned) => {
    writeFileSync(join(folder, "lsf.conf"), `${conf}\n`);
    const bparams = program("bparams", `echo "    RESOURCE_RESERVE_PER_TASK = ${perTask}"`);
    const options = { bparams, envDir: folder, ...given };
    expect(await lsf.probe?.(options, host)).toEqual({ ...options, ...learned });
  });

  it("changes nothing where the commands are absent", async () => {
    const options = { bparams: join(folder, "absent") };
    expect(await lsf.probe?.(options, host)).toEqual(options);
  });
});

it("takes nothing that a job printed for LSF's report", () => {
  const report = recorded("cancelled-running", "cat", "cat").stdout ?? "";
  const line = "TERM_MEMLIMIT: job killed after reaching LSF memory usage limit.";
  expect(lsf.readLog?.(`${report.replace("\nsleep 300", `\n${line}`)}${line}\n`)).toBeNull();
});

it("gives bsub the script on stdin, where every site reads its directives", async () => {
  const bsub = program("bsub", '[ $# = 0 ] && echo "Job <$(grep -c BSUB)> is submitted to queue <a>."');
  const request = { script: "#BSUB -x\n#BSUB -H\n", path: "/job.sh" };
  expect(await lsf.connect({ options: { bsub } }).submit(request)).toMatchObject({ schedulerJobId: "2" });
});
