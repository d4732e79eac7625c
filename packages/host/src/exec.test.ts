import { mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Duration, type Host } from "@hpc/core";
import { afterAll, beforeEach, describe, expect, test } from "vitest";
import { HOSTS } from "../test/hosts.ts";
import { createLocalHost, hasCommand, readEnvironment, withTracing } from "./index.ts";

const folder = realpathSync(mkdtempSync(join(tmpdir(), "hpc-exec-")));
afterAll(() => rmSync(folder, { recursive: true }));

describe.each(HOSTS)("$name", ({ create }) => {
  let host: Host;
  beforeEach(() => {
    host = create();
  });

  test("gives the status and both streams untouched", async () => {
    expect(await host.exec("sh", ["-c", "echo out; echo err >&2; exit 3"])).toEqual({
      outcome: "exited",
      exitCode: 3,
      stdout: "out\n",
      stderr: "err\n",
    });
  });

  test("no shell reads the arguments", async () => {
    const args = ["$HOME", "a b", "*", "'\"", "", "é\n;"];
    expect((await host.exec("printf", ["%s|", ...args])).stdout).toBe(`${args.join("|")}|`);
  });

  test("a command reads its input, or nothing, and need not read it all", async () => {
    expect((await host.exec("cat", [], { input: "text" })).stdout).toBe("text");
    expect((await host.exec("cat", [])).stdout).toBe("");
    const early = await host.exec("sh", ["-c", "exit 2"], { input: "x".repeat(2 ** 22) });
    expect(early).toMatchObject({ outcome: "exited", exitCode: 2 });
  });

  test("the environment is the base, less what is unset, plus what is set", async () => {
    const baseEnv = { A_1: "1", A_2: "2", AB: "3", B: "4", BB: "5" };
    const { stdout } = await host.exec("env", [], { baseEnv, unset: ["A_*", "B"], env: { A_2: "new" } });
    // A shell adds a few of its own.
    const lines = stdout
      .trim()
      .split("\n")
      .filter((line) => !/^(_|SHLVL)=/.test(line));
    expect(lines.sort()).toEqual(["AB=3", "A_2=new", "BB=5"]);
  });

  test("a command is also looked for on the PATH that it is given", async () => {
    writeFileSync(join(folder, "only-here"), "#!/bin/sh\npwd\n", { mode: 0o700 });
    const result = await host.exec("only-here", [], { baseEnv: { PATH: folder }, cwd: folder });
    expect(result.stdout).toBe(`${folder}\n`);
  });

  test.each([
    ["a missing command", "no-such-command", [], {}, "no-such-command was not found"],
    ["a missing folder", "true", [], { cwd: "/no/such/folder" }, "/no/such/folder"],
    ["a NUL in an argument", "true", ["a\0"], {}, "could not be started"],
    ["a NUL in a variable", "true", [], { env: { A: "a\0" } }, "could not be started"],
    ["too long an argument", "true", ["x".repeat(2 ** 22)], {}, "could not be started"],
  ])("%s is not started", async (_, command, args, options, words) => {
    const message = expect.stringContaining(words);
    expect(await host.exec(command, args, options)).toEqual({ outcome: "not-started", message });
  });

  test("a killed command has an unknown outcome, with what it printed", async () => {
    expect(await host.exec("sh", ["-c", "echo 42; kill -9 $$"])).toMatchObject({
      outcome: "unknown",
      message: "sh was killed by SIGKILL.",
      stdout: "42\n",
    });
  });

  test("a time limit ends the wait, though TERM is ignored and a child holds the pipes", async () => {
    const script = `trap '' TERM; while [ -d "$1" ]; do sleep 0.1; done & wait`;
    const result = await host.exec("sh", ["-c", script, "sh", folder], {
      timeout: Duration.milliseconds(200),
    });
    expect(result).toMatchObject({ outcome: "unknown", message: "sh gave no answer in 0.2 s." });
  });

  test("a time limit too long for a timer does not fire at once", async () => {
    expect((await host.exec("sleep", ["0.1"], { timeout: Duration.days(30) })).outcome).toBe("exited");
  });

  test("large output arrives whole", async () => {
    const { stdout } = await host.exec("head", ["-c", "20000000", "/dev/zero"]);
    expect(stdout.length).toBe(20_000_000);
  });

  test("hasCommand", async () => {
    const found = ["sh", "no-such-command", "sh; true"].map((name) => hasCommand(host, name));
    expect(await Promise.all(found)).toEqual([true, false, false]);
  });

  test("readEnvironment gives what a command inherits", async () => {
    const { stdout } = await host.exec("printenv", ["PATH"]);
    expect(`${(await readEnvironment(host)).PATH}\n`).toBe(stdout);
  });

  test("tracing tells of each command", async () => {
    const traces = [];
    const result = await withTracing(host, (trace) => traces.push(trace)).exec("echo", ["a"]);
    expect(traces).toEqual([{ command: "echo", args: ["a"], milliseconds: expect.any(Number), result }]);
  });
});

test("a command on this process's own streams ends as it would in a shell", async () => {
  const { interact } = createLocalHost();
  const listeners = process.listenerCount("SIGTERM");
  expect(await interact("sh", ["-c", 'exit "$CODE"'], { env: { CODE: "3" } })).toEqual({
    outcome: "exited",
    exitCode: 3,
  });
  expect(await interact("sh", ["-c", "kill -9 $$"])).toEqual({ outcome: "exited", exitCode: 137 });
  expect(await interact("no-such-program", [])).toMatchObject({ outcome: "not-started" });
  expect(process.listenerCount("SIGTERM")).toBe(listeners);
});

test("commands that are under way end with this process", async () => {
  const before = process.listeners("exit");
  const results = Promise.all([1, 2].map(() => createLocalHost().exec("sleep", ["600"])));
  for (const listener of process.listeners("exit")) if (!before.includes(listener)) listener(0);
  expect((await results).map(({ message }) => message)).toEqual(
    Array(2).fill("sleep was killed by SIGTERM."),
  );
  expect(process.listeners("exit")).toEqual(before);
});
