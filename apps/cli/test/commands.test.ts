import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { createScratch, untilExists } from "./harness.ts";

test("submit, wait, list, status and logs follow one job", async () => {
  const hpc = createScratch();
  const { stdout } = await hpc.run(["submit", "--name", "first", "--shell", "seq 3; echo oops >&2"]);
  expect(stdout).toMatch(/^\w+\n$/);
  const id = stdout.trim();
  expect(await hpc.run(["wait", id.slice(0, 4)])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining("SUCCEEDED"),
  });
  expect(await hpc.json(["list"])).toEqual([]);
  const [listed] = await hpc.json(["list", "--all"]);
  expect(listed).toMatchObject({ id, name: "first", state: "SUCCEEDED" });
  expect(listed).not.toHaveProperty("transitions");
  expect((await hpc.json(["status", id]))[0].transitions.at(-1).to).toBe("SUCCEEDED");
  expect((await hpc.run(["logs", id, "--tail", "2"])).stdout).toBe("2\n3\n");
  expect(await hpc.json(["logs", id, "--stream", "stderr"])).toEqual([
    { stream: "stderr", attempt: 1, task: null, text: "oops\n" },
  ]);
});

test("a failed job is explained, and retried with changes", async () => {
  const hpc = createScratch();
  const id = await hpc.submit(["--shell", '[ "$HPC_ATTEMPT" = 2 ] || exit 3']);
  expect((await hpc.run(["wait", id])).status).toBe(1);
  expect((await hpc.run(["status", id])).stdout).toMatch(/FAILED\n {2}.*3.*\n {2}Try: /);
  expect((await hpc.run(["retry", id, "--mem", "300M"])).status).toBe(0);
  expect(await hpc.json(["wait", id])).toMatchObject([
    { state: "SUCCEEDED", attempt: 2, resources: { memoryBytes: 300 * 2 ** 20 } },
  ]);
});

test("a dependant is held, released and cancelled before it starts", async () => {
  const hpc = createScratch();
  const first = await hpc.submit(["--shell", untilExists(join(hpc.folder, "go"))]);
  const second = await hpc.submit(["--after-success", first, "--", "true"]);
  expect((await hpc.run(["wait", first, "--until", "running"])).status).toBe(0);
  expect((await hpc.run(["wait", first, "--timeout", "0.1"])).status).toBe(124);
  expect((await hpc.run(["status", second])).stdout).toMatch(new RegExp(`${first} .*after success: pending`));
  expect(await hpc.json(["hold", second])).toMatchObject([{ held: true }]);
  expect(await hpc.json(["release", second])).toMatchObject([{ held: false }]);
  expect(await hpc.json(["cancel", second, first])).toMatchObject([
    { state: "CANCELLED" },
    { state: "CANCELLED" },
  ]);
  const missed = await hpc.run(["wait", second, "--until", "RUNNING"]);
  expect(missed).toMatchObject({ status: 1, stderr: expect.stringContaining("without reaching RUNNING") });
});

test("map runs each line that is not blank, and status names the failed ones", async () => {
  const hpc = createScratch();
  const args = ["map", "--inputs", "-", "--wait", "--", "sh", "-c", 'echo "$1"; [ "$1" != bad ]', "sh", "{}"];
  const { status, stdout } = await hpc.run(args, { input: "\uFEFFa b\r\n\r\n$x\r\nbad" });
  const id = stdout.trim();
  expect(status).toBe(1);
  expect((await hpc.run(["logs", id])).stdout).toBe("a b\n$x\nbad\n");
  expect((await hpc.run(["logs", id, "--task", "1"])).stdout).toBe("$x\n");
  expect((await hpc.run(["status", id])).stdout).toMatch(/Failed tasks\n {2}2 +FAILED +bad/);
});

test("render and --dry-run store nothing; flag outranks file, variable and profile", async () => {
  const hpc = createScratch("slurm");
  hpc.write(
    "config.yaml",
    "default_profile: a\nprofiles:\n  a:\n    defaults: { cpus: 1, qos: p, account: p, partition: p }",
  );
  hpc.write("job.yaml", "cmd: [true]\ncpus: 3\nqos: file");
  const env = { HPC_CPUS: "2", HPC_QOS: "variable", HPC_ACCOUNT: "variable" };
  const { spec } = await hpc.json(["submit", "job.yaml", "--dry-run", "--cpus", "4"], { env });
  expect(spec).toMatchObject({ cpus: 4, qos: "file", account: "variable", partition: "p" });
  expect((await hpc.run(["render", "job.yaml"])).stdout).toMatch(/^#!.*\n#SBATCH --cpus-per-task=3\n/s);
  expect(existsSync(hpc.home)).toBe(false);
});

test("attach refuses an id that nobody knows", async () => {
  expect(await createScratch().run(["attach", "987654"])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("987654"),
  });
});

test("the daemon retries with no other command running, and ends cleanly", async () => {
  const hpc = createScratch();
  const daemon = hpc.start(["daemon", "--interval", "0.2"]);
  await hpc.submit([
    "--max-attempts",
    "2",
    "--backoff",
    "0s",
    "--shell",
    'echo "$HPC_ATTEMPT" >> marks; exit 1',
  ]);
  await expect.poll(() => readFileSync(join(hpc.folder, "marks"), "utf8")).toBe("1\n2\n");
  daemon.child.kill("SIGTERM");
  expect((await daemon.done).status).toBe(0);
  expect(await hpc.json(["daemon", "--once", "--no-cleanup"])).toMatchObject({ cleanup: null });
});

test("repair keeps a job, and cleanup removes it once the retention allows", async () => {
  const hpc = createScratch();
  const { id, jobDir } = await hpc.json(["run", "--", "true"]);
  expect(await hpc.json(["repair"])).toMatchObject({ jobs: 1, skipped: [] });
  expect((await hpc.run(["cleanup"])).stdout).toContain("Nothing");
  hpc.write(
    "config.yaml",
    "default_profile: a\nprofiles: { a: { retention: { folders: 0s, records: 0s } } }",
  );
  expect(await hpc.json(["cleanup", "--dry-run"])).toMatchObject({ folders: [{ id }] });
  expect(existsSync(jobDir)).toBe(true);
  await hpc.run(["cleanup"]);
  expect(existsSync(jobDir)).toBe(false);
});

test("config init writes a file that config show reads", async () => {
  const hpc = createScratch("");
  expect((await hpc.run(["config", "init", "--scheduler", "local"])).status).toBe(0);
  expect((await hpc.run(["config", "init"])).status).toBe(2);
  const { stdout } = await hpc.run(["config", "show"], { env: { HPC_MEM_PER_CPU: "2G" } });
  expect(stdout).toMatch(/^scheduler +local +config, line \d+$/m);
  expect(stdout).toMatch(/^defaults.mem_per_cpu +2G +HPC_MEM_PER_CPU$/m);
});

test("control characters in a job's text never reach the terminal", async () => {
  const hpc = createScratch();
  const { id } = await hpc.json(["run", "--metadata", "a=\x1b]0;x\x07\u009b", "--", "false", "\x1b[2J"]);
  for (const args of [["status", id], ["status", id, "--json"], ["status", "\x1b[2J"], ["--\x1b[2J"]]) {
    const { stdout, stderr } = await hpc.run(args);
    expect((stdout + stderr).replaceAll("\n", "")).toMatch(/^\P{Cc}+$/u);
  }
});

test("--debug shows each scheduler command, with secrets masked", async () => {
  const hpc = createScratch("slurm");
  const sbatch = hpc.write(
    "sbatch",
    '#!/bin/sh\necho "sbatch: error: Batch job submission failed: Invalid account for $MY_TOKEN" >&2; exit 1',
    0o755,
  );
  const quiet = hpc.write("quiet", "#!/bin/sh\n", 0o755);
  const options = { sbatch, squeue: quiet, sacct: quiet, scontrol: quiet, scancel: quiet };
  hpc.write(
    "config.yaml",
    JSON.stringify({ defaultProfile: "a", profiles: { a: { scheduler: "slurm", options } } }),
  );
  const { status, stderr } = await hpc.run(["submit", "--debug", "--", "true"], {
    env: { MY_TOKEN: "hunter2hunter2" },
  });
  expect(status).toBe(1);
  expect(stderr).toMatch(/debug: \S+sbatch .*\(\d+ ms, exit 1\)\n +! .*Invalid account for \*\*\*/);
  expect(stderr).toMatch(/ failed\. .*Invalid account/);
});
