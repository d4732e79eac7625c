import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { afterAll, expect, test } from "vitest";
import { interpreterOf, jobName, renderBody } from "./body.ts";
import { parseJobSpec } from "./spec.ts";

const folder = realpathSync(mkdtempSync(join(tmpdir(), "hpc-body-")));
afterAll(() => rmSync(folder, { recursive: true }));

const render = (job) => renderBody(parseJobSpec(job), { jobId: "$TEST_JOB", taskIndex: "TEST_TASK" });

function run(job) {
  const env = { PATH: process.env.PATH, HOME: folder, TEST_JOB: "41", TEST_TASK: "7" };
  writeFileSync(join(folder, "job.sh"), render(job));
  const { status, stdout } = spawnSync("bash", ["job.sh"], { cwd: folder, env, encoding: "utf8" });
  return { status, stdout };
}

const PRINT = `printf '%s\\0' "$VALUE" "$@"`;
const words = fc.string({ unit: fc.constantFrom(..."'\"\\$`!*~#=; \t\n\r\x01\x7fé😀a-") });

test.each([
  ["cmd", (args) => ({ cmd: ["bash", "-c", PRINT, "name", ...args] })],
  ["shell", (args) => ({ shell: PRINT, args })],
  ["script", (args) => ({ script: `#!/bin/sh\n${PRINT}\n`, args })],
])("arguments and variables reach a %s byte for byte", (_, build) => {
  const check = (value, args) => {
    const { stdout } = run({ ...build(args), env: { VALUE: value } });
    expect(stdout.split("\0")).toEqual([value, ...args, ""]);
  };
  fc.assert(fc.property(words, fc.array(words), check), { seed: 1, numRuns: 25 });
});

test("the job sees its id, attempt and task, and its exit status is the script's", () => {
  const shell = 'echo "$HPC_JOB_ID $HPC_ATTEMPT $HPC_TASK_ID"; exit 3';
  expect(run({ shell, array: "0-9" })).toEqual({ status: 3, stdout: "41 1 7\n" });
});

test("setup sees env, changes the job's shell, and ends the job when it fails", () => {
  const job = { cmd: ["printenv", "B"], env: { A: 1 } };
  expect(run({ ...job, setup: ["export B=$A$A # comment"] })).toEqual({ status: 0, stdout: "11\n" });
  expect(run({ ...job, setup: ["(exit 4)", "echo no"] })).toEqual({ status: 4, stdout: "" });
});

test("runs in cwd, and never elsewhere", () => {
  mkdirSync(join(folder, "-it's $here"));
  expect(run({ shell: "pwd", cwd: "-it's $here" }).stdout).toBe(`${folder}/-it's $here\n`);
  expect(run({ shell: "pwd", cwd: "missing" })).toEqual({ status: 1, stdout: "" });
});

test("a login shell reads the profile, and stays in its folder", () => {
  writeFileSync(join(folder, ".bash_profile"), "GREETING=hello; cd /\n");
  const { stdout } = run({ shell: 'echo "$GREETING $PWD"', loginShell: true });
  expect(stdout).toContain(`hello ${folder}\n`);
});

test.each([
  [0o755, '#!/usr/bin/env node\nconsole.log("ran", process.argv[2])\n'],
  [0o644, '#!/usr/bin/env node\nconsole.log("ran", process.argv[2])\n'],
  [0o644, '#! /bin/sh -e\necho ran "$1"\n'],
  [0o644, '[[ -n $1 ]] && echo ran "$1"'],
])("a script file of mode %d runs under its own interpreter: %j", (mode, text) => {
  const script = `my script ${mode}`;
  writeFileSync(join(folder, script), text, { mode });
  expect(run({ script, args: ["a b"] })).toEqual({ status: 0, stdout: "ran a b\n" });
});

test("an inline script runs although env replaces PATH", () => {
  const job = { script: "#!/bin/sh\necho $PATH\n", env: { PATH: "/opt/tools" } };
  expect(run(job)).toEqual({ status: 0, stdout: "/opt/tools\n" });
});

test("no text of the user's can start a line, where it might be read as a directive", () => {
  const text = "true\r\n#SBATCH --mem=1T";
  for (const command of [{ shell: text }, { script: text }, { cmd: [text] }]) {
    expect(render({ ...command, setup: [text], env: { A: text } })).not.toMatch(/^#|\r/m);
  }
});

test("the order of env does not change the bytes", () => {
  expect(render({ shell: "a", env: { A: 1, B: 2 } })).toBe(render({ env: { B: 2, A: 1 }, shell: "a" }));
});

test.each([
  [{ name: "mine", cmd: ["python"] }, "mine"],
  [{ cmd: ["/usr/bin/python", "x"] }, "python"],
  [{ script: "jobs/run.sh" }, "run.sh"],
  [{ shell: "sort a | uniq" }, "sort"],
  [{ shell: "A=1 sort" }, "job"],
  [{ script: "#!/bin/sh\ntrue" }, "job"],
])("names %j", (job, name) => {
  expect(jobName(parseJobSpec(job))).toBe(name);
});

test("reads a #! line as the kernel does", () => {
  expect(interpreterOf("#! /usr/bin/env -S a b \r\nx")).toEqual(["/usr/bin/env", "-S a b"]);
  expect(interpreterOf("echo\n#!/bin/sh")).toEqual(["bash"]);
});
