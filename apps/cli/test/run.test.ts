import { join } from "node:path";
import { expect, test } from "vitest";
import { createScratch, untilExists } from "./harness.ts";

const utf16 = (text) => Buffer.from(`\uFEFF${text.replaceAll("\n", "\r\n")}`, "utf16le");

test("the program's streams and exit code come through", async () => {
  const outcome = await createScratch().run(["run", "--shell", "echo out; echo err >&2; exit 7"]);
  expect(outcome).toMatchObject({ status: 7, stdout: "out\n" });
  expect(outcome.stderr).toMatch(/^err$/m);
  expect(outcome.stderr).toMatch(/^hpc: \w+ failed\. .*7/m);
});

test("arguments and values reach the program byte for byte", async () => {
  const words = [
    "",
    "a b",
    "$HOME",
    "`id`",
    "'\"\\",
    "é🧪",
    "a\nb\r",
    "--json",
    "--",
    "*",
    "\x1b[2J",
    "1e-3",
  ];
  const print = "console.log(JSON.stringify([process.env.V, ...process.argv.slice(1)]))";
  const args = ["run", "--env", "V=a=$b 'c'", "--", process.execPath, "-e", print, "--", ...words];
  expect(JSON.parse((await createScratch().run(args)).stdout)).toEqual(["a=$b 'c'", ...words]);
});

test("with --json, stdout holds only the job", async () => {
  const { stdout, stderr } = await createScratch().run(["run", "--json", "--", "echo", "hello"]);
  expect(JSON.parse(stdout)).toMatchObject({ state: "SUCCEEDED", exitCode: 0, name: "echo" });
  expect(stderr).toMatch(/^hello$/m);
});

test("each attempt's output and the decision between them are told in order", async () => {
  const shell = 'echo "try $HPC_ATTEMPT" >&2; [ "$HPC_ATTEMPT" = 2 ]';
  const outcome = await createScratch().run([
    "run",
    "--max-attempts",
    "2",
    "--backoff",
    "0s",
    "--shell",
    shell,
  ]);
  expect(outcome.status).toBe(0);
  expect(outcome.stderr).toMatch(
    /\ntry 1\n.*attempt 1 failed.*decision: .*\ntry 2\n.*succeeded on attempt 2/s,
  );
});

test("a job file saved on Windows runs, with its paths relative to itself", async () => {
  const hpc = createScratch();
  hpc.write("jobs/job.yaml", utf16("script: go.sh\ncwd: .\nargs: [1e-3, 0123]\nenv: { WHO: café }\n"));
  hpc.write("jobs/go.sh", utf16('#!/bin/sh\necho "$WHO $* $PWD"\n'));
  expect((await hpc.run(["run", "jobs/job.yaml"])).stdout).toBe(`café 1e-3 0123 ${hpc.folder}/jobs\n`);
});

test("a batch script takes the words after -- as its arguments, from a file or standard input", async () => {
  const hpc = createScratch();
  const script = '#!/bin/bash\necho "got $2"\n';
  hpc.write("go.sbatch", script);
  expect((await hpc.run(["run", "go.sbatch", "--", "a", "b c"])).stdout).toBe("got b c\n");
  expect((await hpc.run(["run", "-", "--", "a", "d"], { input: script })).stdout).toBe("got d\n");
});

test("Ctrl-C leaves the job running, and says how to go on", async () => {
  const hpc = createScratch();
  const running = hpc.start([
    "run",
    "--shell",
    `echo begun; ${untilExists(join(hpc.folder, "go"))}; echo done`,
  ]);
  await expect.poll(() => running.output.stdout).toBe("begun\n");
  running.child.kill("SIGINT");
  const { status, stderr } = await running.done;
  const [{ id, state }] = await hpc.json(["list"]);
  expect({ status, state }).toEqual({ status: 130, state: "RUNNING" });
  expect(stderr).toContain(`hpc logs ${id} --follow`);
  expect(stderr).toContain(`hpc cancel ${id}`);
  hpc.write("go", "");
  expect(await hpc.run(["logs", id, "--follow"])).toMatchObject({ status: 0, stdout: "begun\ndone\n" });
});

test("--timeout ends the wait and not the job", async () => {
  const hpc = createScratch();
  expect(
    (await hpc.run(["run", "--timeout", "0.2", "--shell", untilExists(join(hpc.folder, "go"))])).status,
  ).toBe(124);
  expect(await hpc.json(["list"])).toHaveLength(1);
});

test("a reader that goes away causes no noise", async () => {
  const hpc = createScratch();
  const { id } = await hpc.json(["run", "--", "seq", "100000"]);
  const running = hpc.start(["logs", id]);
  running.child.stdout.destroy();
  expect(await running.done).toMatchObject({ status: 0, stderr: "" });
});
