import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { parseJobSpec } from "@hpc/core";
import { oar } from "@hpc/oar";
import { sge } from "@hpc/sge";
import { slurm } from "@hpc/slurm";
import fc from "fast-check";
import { expect, it, onTestFinished } from "vitest";
import { parseReceipt } from "../folder/receipt.ts";
import { renderWrapper } from "./wrapper.ts";

const runtime = {
  jobId: "$JOB",
  restartCount: "RESTARTS",
  taskIndex: "SLOT",
  taskCount: "COUNT",
  killPattern: "killed for memory",
  cgroupPattern: "*/job_*",
};

/** A job's folder with its wrapper, which real bash runs. */
function wrap(input, { inputs, pack = 1, gates = [], appendsToLogs = false, more = {} } = {}) {
  const root = mkdtempSync(join(tmpdir(), "hpc-wrapper-"));
  onTestFinished(() => rmSync(root, { recursive: true }));
  const dir = join(root, "it's a $folder");
  const batchDir = join(dir, "submissions/t-1");
  mkdirSync(batchDir, { recursive: true });
  const spec = parseJobSpec({ cwd: root, ...(inputs && { pack }), ...input });
  const record = {
    id: "abc",
    name: "my job",
    target: { scheduler: "slurm" },
    tasks: inputs ? `0-${inputs.length - 1}` : null,
    inputs,
  };
  const tasks = (inputs ?? [0]).map((_, index) => ({ index, attempt: 1 }));
  const batch = { token: "t-1", pack, firstIndex: inputs ? 1 : null };
  const { body, taskList } = renderWrapper({
    dir,
    record,
    spec,
    batch,
    runtime: { ...runtime, ...more },
    tasks,
    gates,
    appendsToLogs,
  });
  const script = join(batchDir, "script.sh");
  writeFileSync(script, `#!/bin/bash\n${body}`);
  writeFileSync(join(batchDir, "tasks"), taskList ?? "");
  writeFileSync(join(batchDir, "program"), spec.script ?? "");
  const options = (env) => ({
    env: { PATH: process.env.PATH, JOB: "7", SLOT: "1", ...env },
    encoding: "utf8",
  });
  const read = (path) => readFileSync(join(dir, path), "utf8");
  return {
    ...{ root, dir, batchDir, script, read },
    run: (env?) => spawnSync("bash", [script], options(env)),
    start: (env?) => spawn("bash", [script], { ...options(env), detached: true }),
    receipt: (path = "attempt-1/receipt") => parseReceipt(read(path)),
  };
}

it("passes its input on only when a native directive may have set it", () => {
  const outputs = [{ native: { slurm: ["--input=data"] } }, {}].map((keys) => {
    const job = wrap({ cmd: ["cat"], ...keys });
    spawnSync("bash", [job.script], { env: { PATH: process.env.PATH, JOB: "7" }, input: "data" });
    return job.read("attempt-1/stdout");
  });
  expect(outputs).toEqual(["data", ""]);
});

it("records the start and the exit, and keeps the streams apart", () => {
  const job = wrap({ shell: 'echo "$HPC_JOB_ID $HPC_ATTEMPT ${HPC_TASK_ID-none}"; echo err >&2; exit 3' });
  expect(job.run({ HPC_TASK_ID: "from a parent job" })).toMatchObject({ status: 3, stdout: "", stderr: "" });
  expect([job.read("attempt-1/stdout"), job.read("attempt-1/stderr")]).toEqual(["abc 1 none\n", "err\n"]);
  expect(job.receipt()).toMatchObject({
    start: { token: "t-1", schedulerJobId: "7" },
    exit: { code: 3, mark: "clean" },
    notices: [],
  });
});

it("shows the program its own name and folder, where the scheduler's variables have the submission's", () => {
  const more = { jobName: sge.runtime.jobName, workingFolder: oar.runtime.workingFolder };
  const job = wrap({ cmd: ["printenv", "JOB_NAME", "OAR_WORKDIR"] }, { more });
  job.run({ JOB_NAME: "my_job.hpc-t-1", OAR_WORKDIR: job.batchDir });
  expect(job.read("attempt-1/stdout")).toBe(`my job\n${job.root}\n`);
});

it("lets one of ten twins run, and a requeue make the next attempt", async () => {
  const job = wrap({ shell: 'echo "$JOB $HPC_ATTEMPT" >>marks' });
  await Promise.all(Array.from({ length: 10 }, (_, id) => once(job.start({ JOB: `${id}` }), "exit")));
  const winner = job.receipt().start.schedulerJobId;
  expect(existsSync(join(job.batchDir, "withdrawn"))).toBe(true);
  job.run({ JOB: winner, RESTARTS: "1" });
  expect(readFileSync(join(job.root, "marks"), "utf8")).toBe(`${winner} 1\n${winner} 2\n`);
});

it("repeats no run that has ended, when a scheduler that forgot the start makes it again", () => {
  const job = wrap({ shell: 'echo "$HPC_ATTEMPT" >>marks; exit 3' });
  expect([job.run().status, job.run().status]).toEqual([3, 1]);
  expect(readFileSync(join(job.root, "marks"), "utf8")).toBe("1\n");
});

it("runs nothing once it is revoked, or when it cannot write its receipt", () => {
  const job = wrap({ shell: "touch ran" });
  writeFileSync(join(job.batchDir, "revoked"), "");
  expect(job.run().status).toBe(75);
  rmSync(join(job.batchDir, "revoked"));
  writeFileSync(join(job.dir, "attempt-1"), "a file in the way");
  expect(job.run()).toMatchObject({ status: 73, stderr: expect.stringContaining("cannot write") });
  expect(existsSync(join(job.root, "ran"))).toBe(false);
});

it("fails, and does not run elsewhere, when the folder is gone, a setup line fails or the program is missing", () => {
  expect(wrap({ cmd: ["true"], cwd: "/no/such/folder" }).run().status).toBe(1);
  expect(wrap({ cmd: ["true"], setup: ["(exit 4)"] }).run().status).toBe(4);
  const missing = wrap({ cmd: ["no-such-program"] });
  expect(missing.run().status).toBe(127);
  expect(missing.read("attempt-1/stderr")).toBe("hpc: no-such-program: command not found\n");
});

it("tells a death by a signal from an exit above 128", () => {
  const notices = (shell) => {
    const job = wrap({ cmd: ["sh", "-c", shell] });
    job.run();
    expect(job.receipt().exit).toMatchObject({ code: 137, mark: "doubtful" });
    return job.receipt().notices.length;
  };
  expect([notices("exit 137"), notices("kill -9 $$")]).toEqual([0, 1]);
});

it("doubts exit 0 when the scheduler has written of this job's kill", () => {
  const mark = (shell) => {
    const job = wrap({ shell });
    job.run({ LOG: join(job.batchDir, "scheduler.log") });
    return job.receipt().exit.mark;
  };
  expect(mark("echo 'step 7.0 killed for memory' >&2")).toBe("doubtful");
  expect(mark("echo 'step 8.0 killed for memory' >&2"), "another job's log").toBe("clean");
  expect(mark("echo 'job 7 killed for memory' >>\"$LOG\"")).toBe("doubtful");
  expect(mark("echo 'job 77 killed for memory' >>\"$LOG\"")).toBe("clean");
});

const listener = (name) =>
  `process.on("SIG${name}", () => process.exit(0)); console.log("ready"); setTimeout(() => process.exit(9), 60000)`;

it.each([
  ["USR1", "warned", { signal: "USR1", cmd: [process.execPath, "-e", listener("USR1")] }],
  ["USR1", "warned", { signal: "USR1", shell: `'${process.execPath}' -e '${listener("USR1")}' && true` }],
  [
    "INT",
    "warned",
    { signal: "B:INT@60", script: "#!/bin/sh\ntrap 'exit 0' INT\necho ready\nwhile :; do sleep 0.1; done\n" },
  ],
  ["TERM", "doubtful", { cmd: [process.execPath, "-e", listener("TERM")] }],
])("forwards %s, waits for the program, and marks the receipt %s", async (name, mark, input) => {
  const job = wrap(input);
  const child = job.start();
  await expect.poll(() => job.read("attempt-1/stdout")).toBe("ready\n");
  child.kill(`SIG${name}`);
  expect(await once(child, "exit")).toEqual([0, null]);
  expect(job.receipt()).toMatchObject({ signals: [name], exit: { code: 0, mark } });
});

it("keeps the status of a program that exits the moment its whole group is signalled", async () => {
  for (let round = 0; round < 8; round++) {
    const job = wrap({
      signal: "USR1",
      shell: "trap 'exit 5' USR1; echo ready; while :; do sleep 0.05 & wait; done",
    });
    const child = job.start();
    await expect.poll(() => job.read("attempt-1/stdout"), { interval: 10 }).toBe("ready\n");
    process.kill(-child.pid, "SIGUSR1");
    expect([(await once(child, "exit"))[0], job.receipt().exit]).toMatchObject([
      5,
      { code: 5, mark: "warned" },
    ]);
  }
});

it("pads numbers in a log's name, keeps an old log where the scheduler would, and says when it cannot open one", () => {
  const job = wrap({ cmd: ["echo", "new"], stdout: "%4j-%J.log" }, { appendsToLogs: true });
  writeFileSync(join(job.root, "0007-7.log"), "old\n");
  job.run();
  expect(readFileSync(join(job.root, "0007-7.log"), "utf8")).toBe("old\nnew\n");

  const barred = wrap({ cmd: ["true"], stdout: "/dev/null/log" });
  expect(barred.run().status).toBe(73);
  expect(barred.receipt()).toMatchObject({
    unstarted: true,
    notices: [expect.stringContaining("/dev/null/log")],
  });
});

it("refuses {} where it cannot tell how it is quoted", () => {
  expect(() => wrap({ shell: "cat <<END\n{}\nEND" }, { inputs: ["a"] })).toThrow('Write "$HPC_ITEM" there');
  expect(wrap({ shell: "grep -q a <<<{}" }, { inputs: ["a"] }).run().status).toBe(0);
});

it("runs packed tasks in turn, each with its own status and three files", () => {
  const job = wrap(
    { shell: 'echo "$HPC_TASK_ID $SLOT of $COUNT"; exit {}' },
    { inputs: ["0", "0", "5", "0", "0"], pack: 2 },
  );
  expect(job.run({ SLOT: "2" }).status).toBe(5);
  expect(readdirSync(join(job.dir, "attempt-1"))).toEqual(
    ["2", "3"].flatMap((task) => ["receipt", "stderr", "stdout"].map((file) => `${task}.${file}`)),
  );
  expect([2, 3].map((task) => job.receipt(`attempt-1/${task}.receipt`).exit.code)).toEqual([5, 0]);
  expect(job.read("attempt-1/3.stdout")).toBe("3 3 of 5\n");
  expect(job.run({ SLOT: "2" }).status, "a requeue skips what has ended").toBe(1);
  expect(existsSync(join(job.dir, "attempt-2"))).toBe(false);
});

it.each(["errexit", "nounset", "noclobber", "noglob", "xtrace", "posix"])(
  "runs a whole pack, and writes plain receipts, when it inherits %s",
  (SHELLOPTS) => {
    const job = wrap({ shell: "(exit {}); echo on" }, { inputs: ["3", "0"], pack: 2 });
    job.run({ SHELLOPTS });
    expect([0, 1].map((task) => job.receipt(`attempt-1/${task}.receipt`))).toMatchObject([
      { exit: { code: SHELLOPTS === "errexit" ? 3 : 0, mark: "clean" }, notices: [] },
      { exit: { code: 0, mark: "clean" }, notices: [] },
    ]);
  },
);

it("hands any input to the program byte for byte, however {} is quoted", () => {
  const unit = fc.oneof(
    fc.constantFrom(..."'\"\\$`{}*; \n\r\t!#&"),
    fc.string({ unit: "grapheme", maxLength: 1 }),
  );
  const inputs = fc.sample(
    fc.string({ unit }).filter((text) => !text.includes("\0")),
    { seed: 1, numRuns: 40 },
  );
  const commands = [
    { cmd: ["printf", "%s|%s|%s|%s", "{}", "{}", "<{}>", "{}"] },
    { shell: `# don't\nprintf '%s|%s|%s|%s' {} "{}" '<{}>' "$HPC_ITEM"` },
  ];
  for (const command of commands) {
    const job = wrap(command, { inputs, pack: inputs.length });
    expect(job.run().status).toBe(0);
    expect(inputs.map((_, task) => job.read(`attempt-1/${task}.stdout`))).toEqual(
      inputs.map((text) => `${text}|${text}|<${text}>|${text}`),
    );
  }
});

it("empties a named log once, makes its folder, and notes where each attempt begins", () => {
  const job = wrap({ shell: "echo out; echo err >&2", stdout: "logs 100%/%x-%j.txt" });
  const path = join(job.root, "logs 100%/my job-7.txt");
  job.run();
  job.run({ RESTARTS: "1" });
  expect(readFileSync(path, "utf8")).toBe("out\nerr\nout\nerr\n");
  expect(job.receipt("attempt-2/receipt").stdout).toEqual({ path, offset: 8 });
  rmSync(join(job.dir, "attempt-1"), { recursive: true });
  job.run();
  expect(readFileSync(path, "utf8")).toBe("out\nerr\n");
});

it("keeps a dependant back until the upstream's receipts bear the scheduler out", async () => {
  const upstream = wrap({ shell: '[ "$HPC_ATTEMPT" = 2 ]' });
  const gates = [{ condition: "success", dir: upstream.dir, receipts: "*receipt", tasks: 1 }];
  upstream.run();
  const early = wrap({ cmd: ["true"] }, { gates });
  writeFileSync(join(early.batchDir, "revoked"), "");
  expect(early.run()).toMatchObject({ status: 75, stderr: expect.stringContaining("depends on") });
  upstream.run({ RESTARTS: "1" });
  expect(wrap({ cmd: ["true"] }, { gates }).run().status).toBe(0);
});

it.skipIf(!process.env.HPC_REQUIRE_LIVE && spawnSync("shellcheck", ["--version"]).error)(
  "passes shellcheck",
  () => {
    const gates = [{ condition: "success", dir: "/up", receipts: "*receipt", tasks: 1 }];
    const job = wrap(
      { cmd: ["echo", "{}"], stdout: "out-%a", signal: "USR1" },
      { inputs: ["a", "b"], gates },
    );
    expect(
      spawnSync("shellcheck", ["--severity=warning", "--format=gcc", job.script], { encoding: "utf8" }),
    ).toMatchObject({ stdout: "", status: 0 });
  },
);

const hasProc = existsSync(`/proc/${process.pid}/task/${process.pid}/children`);

it.runIf(hasProc)("records a whole pack's CPU time, peak memory and I/O in its first receipt", () => {
  // Each task holds its memory until a sample has shown it.
  const hold = `held=$(head -c 20000000 /dev/zero | tr '\\0' x)
    until grep -Eq 'kib=([2-9][0-9]{4}|[0-9]{6})' "$HPC_JOB_DIR/attempt-1/0.receipt"; do sleep 0.1; done`;
  const job = wrap({ shell: hold }, { inputs: ["a", "b"], pack: 2 });
  expect(job.run()).toMatchObject({ status: 0, stderr: "" });
  const { readings, notices } = job.receipt("attempt-1/0.receipt");
  expect([notices, readings.sampledAtSeconds, readings.cgroupPeakBytes]).toEqual([[], undefined, undefined]);
  expect(readings.cpuSeconds).toBeGreaterThan(0);
  expect(readings.sampledPeakBytes).toBeGreaterThanOrEqual(20e6);
  expect(readings.readBytes).toBeGreaterThanOrEqual(40e6);
  expect(job.receipt("attempt-1/1.receipt").readings).toBeUndefined();
});

const SLUID_CGROUP = "system.slice/slurmstepd.scope/sEKNKTV3WPV500";

it.each([
  [
    "0::/slurm/job_7/step_batch",
    { "slurm/job_7/memory.peak": "4096", "slurm/job_7/cpu.stat": "usage_usec 2000000" },
  ],
  [
    "4:memory:/job_7/step_batch\n2:cpu,cpuacct:/job_7/step_batch\n0::/job_7",
    { "memory/job_7/memory.max_usage_in_bytes": "4096", "cpuacct/job_7/cpuacct.usage": "2000000000" },
  ],
  [
    `0::/${SLUID_CGROUP}/step_batch/user/task_0`,
    { [`${SLUID_CGROUP}/memory.peak`]: "4096", [`${SLUID_CGROUP}/cpu.stat`]: "usage_usec 2000000" },
  ],
])("reads the counters of the job's topmost cgroup in %j", (membership, files) => {
  const job = inCgroup({ cmd: ["true"] }, membership, files);
  job.run();
  expect(job.receipt().readings).toMatchObject({ cgroupPeakBytes: 4096, cgroupCpuSeconds: 2 });
});

it.each([
  ["system.slice/slurmstepd.scope/job_7", "doubtful"],
  [SLUID_CGROUP, "doubtful"],
  ["system.slice/slurmstepd.scope", "clean"],
  ["user.slice/session-1234567890.scope", "clean"],
])("when %s counts a kill for memory, exit 0 is %s", (cgroup, mark) => {
  const events = `${cgroup}/memory.events`;
  const job = inCgroup({ shell: `echo oom_kill 1 >${events}` }, `0::/${cgroup}/step_batch/user/task_0`, {
    [events]: "oom_kill 0",
  });
  job.run();
  expect(job.receipt().exit).toMatchObject({ code: 0, mark });
});

/** A job under Slurm's patterns, for which its folder stands in for /sys/fs/cgroup. */
function inCgroup(input, membership, files) {
  const job = wrap(input, { more: { cgroupPattern: slurm.runtime.cgroupPattern } });
  for (const [name, text] of Object.entries({ ...files, membership })) {
    mkdirSync(dirname(join(job.root, name)), { recursive: true });
    writeFileSync(join(job.root, name), `${text}\n`);
  }
  const script = readFileSync(job.script, "utf8").replaceAll("/sys/fs/cgroup", job.root);
  writeFileSync(job.script, script.replaceAll("/proc/self/cgroup", join(job.root, "membership")));
  return job;
}

it("reads the last sample of a run that was killed, and times in any locale", () => {
  const samples = "used age=25 ticks=10 kib=900\nused age=400 ticks=200 kib=1000 rchar=5\n";
  expect(parseReceipt(samples).readings).toEqual({
    sampledAtSeconds: 4,
    cpuSeconds: 2,
    sampledPeakBytes: 1_024_000,
    readBytes: 5,
  });
  const ended = parseReceipt(`${samples}used\n0m0,250s 0m0,250s\n1m2,000s 0m0,500s\n`);
  expect(ended).toMatchObject({ notices: [], readings: { cpuSeconds: 63, sampledAtSeconds: undefined } });
});
