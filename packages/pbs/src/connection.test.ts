import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Memory } from "@hpc/core";
import { createLocalHost } from "@hpc/host";
import { describe, expect, it, onTestFinished } from "vitest";
import { recordingsOf } from "../fixtures/recordings.ts";
import { parseJobSpec, pbs } from "./index.ts";

const pro = recordingsOf("pro");
const torque = recordingsOf("torque");
const MANAGED = { body: ":\n", token: "abc-1", directory: "/jobs/abc-1", log: "/jobs/abc-1/log" };

/** Gives the replies in turn, and the last for good. */
function hostWith(...replies) {
  const calls = [];
  const exec = async (command, args, options) => {
    calls.push({ line: [command, ...args].join(" "), ...options });
    const reply = replies[Math.min(calls.length, replies.length) - 1];
    return { outcome: "exited", exitCode: 0, stdout: "", stderr: "", ...reply };
  };
  return { ...createLocalHost(), exec, calls };
}

const connect = (host, options = {}) => pbs.connect({ host, options: { flavour: "pro", ...options } });
const job = (schedulerJobId) => ({ schedulerJobId });
const listing = (id, attributes) =>
  `Job Id: ${id}\n${Object.entries(attributes)
    .map(([name, value]) => `    ${name} = ${value}\n`)
    .join("")}\n`;
const reportOn = async (id, stdout, options) =>
  (await connect(hostWith({ stdout }), options).query([job(id)])).jobs[0];

describe("telling the families apart", () => {
  it.each([
    ["pro", pro.one("version")],
    ["torque", torque.one("version")],
    ["torque", { stderr: "version: 2.5.13\n" }],
    [
      undefined,
      { stderr: 'SGE 8.1.9\nusage: qstat [options]\nerror: unknown option "--version"\n', exitCode: 1 },
    ],
    [undefined, { stdout: "slurm 22.05.8\n" }],
    [undefined, { outcome: "not-started", message: "qstat was not found." }],
  ])("finds %s in %j", async (flavour, reply) => {
    const probed = pbs.probe({ server: "a" }, hostWith(reply));
    if (flavour || reply.outcome === "not-started") expect(await probed).toEqual({ server: "a", flavour });
    else await expect(probed).rejects.toThrow("names neither PBS Pro nor Torque");
    expect(await pbs.detect({ ...hostWith({}, {}, reply), alias: "far" })).toBe(flavour !== undefined);
  });

  it("asks nothing when it is told, and only once when it is not", async () => {
    const host = hostWith(torque.one("version"), torque.one("succeeded"));
    expect(await pbs.probe({ flavour: "pro" }, host)).toEqual({ flavour: "pro" });
    const connection = pbs.connect({ host });
    for (const _ of [1, 2]) await connection.query([job("20")]);
    expect(host.calls.map(({ line }) => line)).toEqual([
      "qstat --version",
      "qstat -t -x 20",
      "qstat -t -x 20",
    ]);
  });
});

describe("query", () => {
  it("asks in UTC, with no filter, at the pinned server", async () => {
    const host = hostWith(pro.one("succeeded"));
    const options = pbs.pin({}, { env: { PBS_DEFAULT: "west" }, hostname: "login" });
    await connect(host, options).query([job("28"), job("-u"), job("12 3"), job("workq")]);
    expect(host.calls).toMatchObject([
      {
        line: "qstat -x -t -f 28",
        env: { TZ: "UTC0", PBS_DEFAULT: "west" },
        unset: expect.arrayContaining(["PBS_QSTAT_*", "PBS_CONF_FILE"]),
      },
    ]);
  });

  it("remembers that history is off, and notices when it is back", async () => {
    const [off, finished] = [pro.one("history", "-x -f 41"), pro.one("history", "-f 43")];
    const host = hostWith(off, pro.one("held", "-f 25"), finished, pro.one("succeeded"));
    const connection = connect(host);
    await connection.query([job("25")]);
    expect(await connection.query([job("28")])).toMatchObject({ jobs: [{ state: "SUCCEEDED" }] });
    expect(host.calls.map(({ line }) => line.includes("-x"))).toEqual([true, false, false, true]);
  });

  it("bounds the search for a token", async () => {
    const stdout = listing("7.a", { job_state: "Q", Variable_List: "A=1,\n\tHPC_SUBMI\n\tSSION=abc-1" });
    const host = hostWith({ stdout: "7.a\n" }, { stdout });
    const answer = await connect(host).query([{ token: "abc-1", since: new Date("2026-03-04T05:06:07Z") }]);
    expect(answer.jobs).toMatchObject([{ schedulerJobId: "7.a", token: "abc-1" }]);
    expect(host.calls[0].line).toMatch(/^qselect -x -tc\.ge\.202603040506\.07 -u \S+$/);
  });

  it("keeps the other jobs when one record is garbled or lacks its tasks", async () => {
    const array = listing("9[].a", { job_state: "B", array_indices_submitted: "0-2" });
    const stdout = `Job Id: 7.a\n\uFFFD\n\n${listing("8.a", { job_state: "R" })}${array}`;
    expect(await connect(hostWith({ stdout })).query(["7.a", "8.a", "9[].a"].map(job))).toMatchObject({
      jobs: [{ schedulerJobId: "8.a" }],
      partial: expect.stringContaining("7.a, 9[].a"),
    });
  });

  it("does not give a forgotten task the exit status of its array", async () => {
    const stdout = listing("7[1].a", {
      job_state: "X",
      substate: 70,
      comment: "Subjob finished",
      Exit_status: 0,
    });
    const host = hostWith(pro.one("history", "-x -f 41"), { stdout });
    expect(await connect(host).query([job("7[1].a")])).toEqual({ outcome: "answered", jobs: [] });
  });

  it.each([
    [
      { substate: 91, comment: "Job run and terminated by Scheduler@a", Exit_status: 271 },
      { cause: "PREEMPTED" },
    ],
    [{ substate: 91, Exit_status: -20 }, { cause: "NODE_FAILURE" }],
    [{ substate: 93, Exit_status: -11 }, { state: "FAILED" }],
    [{ substate: 92 }, { state: "FAILED" }],
    [{ job_state: "Z", exec_host: "n/0" }, { state: "RUNNING" }],
    [
      { job_state: "H", Hold_Types: "s" },
      { held: true, remedy: expect.stringContaining("operators") },
    ],
  ])("reads %j", async (attributes, report) => {
    expect(await reportOn("7.a", listing("7.a", { job_state: "F", ...attributes }))).toMatchObject(report);
  });

  it("takes a Torque job that was deleted at its time limit for timed out", async () => {
    const stdout = torque.one("walltime-exceeded", "qstat").stdout.replace(">-11<", ">271<");
    expect(await reportOn("71", stdout, { flavour: "torque" })).toMatchObject({ state: "TIMED_OUT" });
  });

  it("cancels 20,000 jobs in a few calls", async () => {
    const host = hostWith(pro.one("history", "qstat -f 41"));
    await connect(host).cancel(Array.from({ length: 20_000 }, (_, id) => job(`${id}.head`)));
    expect(host.calls).toHaveLength(5);
  });
});

describe("submit", () => {
  const accepted = { stdout: "1.head\n" };
  const scriptOf = (keys, managed) =>
    pbs.render(parseJobSpec({ cmd: ["true"], ...keys }), { managed }).script;

  it("carries the environment in the script, and leaves the job what PBS gave it", async () => {
    const host = hostWith(accepted);
    const env = { V: `it's "a\\b",\né`, "BASH_FUNC_f%%": "() { echo called\n}", "a.b": "", TMPDIR: "/mine" };
    const script = scriptOf({ cmd: undefined, shell: 'f; printf "%s|" "$V" "$TMPDIR" "$PBS_JOBID"' });
    const reply = await connect(host).submit({
      script,
      path: "/job.sh",
      env: { ...env, PBS_JOBID: "9.parent" },
    });
    expect(reply).toMatchObject({ outcome: "accepted", warnings: [expect.stringContaining("a.b")] });
    const [{ line, input }] = host.calls;
    expect([line, input.includes("#PBS -V")]).toEqual(["qsub", false]);
    const run = spawnSync("/bin/bash", {
      input,
      env: { PBS_JOBID: "1.head", TMPDIR: "/job" },
      encoding: "utf8",
    });
    expect(run.stdout).toBe(`called\n${env.V}|/job|1.head|`);
  });

  it("passes a remote host's own environment, and none when told so", async () => {
    const host = { ...hostWith({ stdout: "FAR=a b\0" }, accepted), alias: "far" };
    await connect(host).submit({ script: scriptOf({}) });
    await connect(host).submit({ script: scriptOf({ inheritEnv: false }), path: "/job.sh" });
    expect(host.calls.map(({ line }) => line)).toEqual(["env -0", "qsub", "qsub /job.sh"]);
    expect(host.calls[1].input).toContain("export FAR='a b'");
  });

  it.each([
    [{ stdout: "Welcome to Big3\n2026\n12.head\n" }, { schedulerJobId: "12.head" }],
    [{ stdout: "549159\n" }, { schedulerJobId: "549159" }],
    [{ stdout: "1.head\n2.head\n" }, { outcome: "unknown" }],
    [{ stderr: "qsub: End of File\n", exitCode: 1 }, { outcome: "unknown" }],
    [{ stderr: "Access is denied on Sundays\n", exitCode: 1 }, { outcome: "unknown" }],
    [
      { stderr: "qsub: Name a project.\n", exitCode: 32 },
      { outcome: "refused", temporary: false },
    ],
  ])("reads %j", async (reply, submission) => {
    expect(await connect(hostWith(reply)).submit({ script: "true\n" })).toMatchObject(submission);
  });

  it.each([
    "qsub: Jobs may not mix -l nodes with -l size or -l ncpus",
    "qsub: Specifying -l nodes is incompatible with specifying -l mppwidth",
    "qsub: resource requests cannot combine -L with -l nodes, size, or mppwidth",
    "qsub: the idle array slot limit (-i) can only be applied to array jobs (-t)",
    "qsub can not be run as root",
    "Cannot find an attr=value pair in comma separated value 'gpu'",
    "[qsub: DISPLAY not set]",
  ])("takes Torque's %j for a refusal", async (line) => {
    const host = hostWith({ stderr: `${line}\n`, exitCode: 4 });
    expect(await connect(host).submit({ script: "true\n" })).toMatchObject({
      outcome: "refused",
      temporary: false,
    });
  });

  it("takes a banner in brackets for no refusal", async () => {
    const host = hostWith({ stderr: "[Welcome to Big3]\n", exitCode: 1 });
    expect(await connect(host).submit({ script: "true\n" })).toMatchObject({ outcome: "unknown" });
  });

  it("leaves the wait for a single task to the client", async () => {
    const dependencies = [{ schedulerJobId: "157[].a", taskIndex: 1, condition: "success" }];
    const host = hostWith(pro.one("dependencies-upstream-gone", "157[1]"));
    const reply = await connect(host).submit({ script: scriptOf({}, { ...MANAGED, dependencies }), env: {} });
    expect(reply).toMatchObject({ outcome: "refused", kind: "dependency" });
  });
});

describe("control", () => {
  it.each([
    ["cancel", pro.one("mixed-known-unknown", "qdel"), /^$/],
    ["cancel", torque.one("mixed-known-unknown", "qdel"), /^$/],
    ["cancel", pro.one("server-down", "qdel"), /Couldn't connect/],
    ["cancel", torque.one("server-down", "qdel"), /cannot connect/],
    ["hold", pro.one("array-cap", "qhold"), /only whole arrays/],
    ["release", pro.one("held", "qrls"), /Unauthorized/],
  ])("%s, case %#", async (order, reply, message) => {
    const host = hostWith(reply);
    const answer = await connect(host)[order]([{ schedulerJobId: "5[].a", taskIndex: 4 }]);
    expect(answer.message ?? "").toMatch(message);
    expect(host.calls[0].line).toMatch(/^q\w+ 5\[4\]\.a$/);
  });

  it("reads the server's health and limits", async () => {
    const connection = connect(hostWith(pro.one("nodes-and-queues")));
    expect(await connection.limits()).toEqual({ maxArraySize: 10_000 });
    const up = { host: "hpc-head-01", answered: true, message: "Active" };
    expect(await connection.ping()).toMatchObject([up]);
    expect(await connect(hostWith(torque.one("nodes-and-queues"))).ping()).toMatchObject([up]);
    expect(await connect(hostWith(pro.one("server-down", "-B"))).ping()).toMatchObject([{ answered: false }]);
  });
});

describe("logs", () => {
  it("reads the recorded kills", () => {
    expect(pbs.readLog(pro.one("memory-exceeded", "tail", 1).stdout)).toMatchObject({
      cause: "OUT_OF_MEMORY",
      peakMemory: Memory.parse("203192K"),
      grantedMemory: Memory.parse("50M"),
    });
    for (const { one } of [pro, torque])
      expect(pbs.readLog(one("walltime-exceeded", "tail").stdout)).toMatchObject({ cause: "TIME_LIMIT" });
    expect(pbs.readFailure(torque.one("memory-exceeded", "tail").stdout)).toMatchObject({
      line: "MemoryError",
    });
    expect(pbs.readFailure("caught a MemoryError earlier\nValueError\n")).toBeNull();
  });

  it("tells the tasks of an array apart in their shared log", () => {
    const directory = mkdtempSync(join(tmpdir(), "hpc-pbs-"));
    onTestFinished(() => rmSync(directory, { recursive: true }));
    const log = join(directory, "log");
    const body = 'echo "=>> PBS: job killed: $1 9 exceeded limit 5" >&2; exit 3\n';
    const managed = { ...MANAGED, directory, log, body, array: { size: 3 } };
    writeFileSync(join(directory, "job"), pbs.render(parseJobSpec({ cmd: ["true"] }), { managed }).script);
    const tasks = "PBS_JOBID=7[0].a bash job mem 2>0; PBS_JOBID=7[1].a bash job walltime 2>1";
    expect(spawnSync("bash", ["-c", tasks], { cwd: directory }).status).toBe(3);
    const causes = [0, 1, 2].map((index) => pbs.readLog(readFileSync(log, "utf8"), `7[${index}].a`)?.cause);
    expect(causes).toEqual(["OUT_OF_MEMORY", "TIME_LIMIT", undefined]);
  });
});

it("gives no answer about a token when the host cannot say who the user is", async () => {
  const host = { ...hostWith({}), info: () => Promise.reject(new Error("No route to host")) };
  expect(await connect(host).query([{ token: "a" }])).toEqual({
    outcome: "unanswered",
    message: "No route to host",
  });
});
