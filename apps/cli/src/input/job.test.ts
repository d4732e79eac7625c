import { mkdtempSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, inject, test } from "vitest";
import { createProgram } from "../usage/program.ts";
import { readJob } from "./job.ts";

async function read(line, ...more) {
  const args = ["submit", ...line.split(" ").filter(Boolean), ...more];
  let invocation = null;
  await createProgram(args, async (_, parsed) => {
    invocation = parsed;
  }).parseAsync(args, { from: "user" });
  const { job, locate } = await readJob(invocation);
  return { job: JSON.parse(JSON.stringify(job)), locate };
}

function file(name, text) {
  const path = join(mkdtempSync(join(inject("scratchRoot"), "job-")), name);
  writeFileSync(path, text);
  return path;
}

test("lists, maps and nested keys have flags", async () => {
  const { job } = await read(
    "--env A=1=2 --env B= --native slurm=--switches=1 --native slurm=-C=a,b --mail-on end,fail --queue q " +
      "--retry-on-exit-code 75 --retry-on-exit-code 1,2 --backoff 1s --no-inherit-env --exclusive -- a --mem --",
  );
  expect(job).toEqual({
    cmd: ["a", "--mem", "--"],
    env: { A: "1=2", B: "" },
    native: { slurm: ["--switches=1", "-C=a,b"] },
    mail: { on: ["END", "FAIL"] },
    partition: "q",
    retry: { onExitCodes: [75, 1, 2], backoff: { initial: "1s" } },
    inheritEnv: false,
    exclusive: true,
  });
});

test("a flag's value may be --", async () => {
  expect((await read("--name -- --cpus 2 -- a")).job).toEqual({ name: "--", cpus: 2, cmd: ["a"] });
});

test("flags change only their own keys of a file, and each key is traced to its source", async () => {
  const path = file(
    "job.yaml",
    "shell: a\nmem: 1G\nenv: {A: 1, B: 1}\nretry: {backoff: {initial: 1s}}\ncwd: out",
  );
  const { job, locate } = await read("--mem-per-cpu 2G --env B=2 --backoff-max 9s", path, "--", "b");
  expect(job).toEqual({
    cmd: ["b"],
    memPerCpu: "2G",
    env: { A: "1", B: "2" },
    retry: { backoff: { initial: "1s", max: "9s" } },
    cwd: join(dirname(path), "out"),
  });
  expect([["env", "A"], ["env", "B"], ["retry", "backoff", "max"], ["time"]].map(locate)).toEqual([
    `${path}:3: env.A`,
    "--env B",
    "--backoff-max",
    null,
  ]);
});

test.each([
  ["job", "# a comment\ncmd: [a]\n", "cmd"],
  ["job.txt", '{"cmd": ["a"]}', "cmd"],
  ["job.sbatch", "#SBATCH -c 2\nsrun a\n", "script"],
  ["job", "#!/bin/bash\nlabel: a\n", "script"],
  ["train.py", "#!/usr/bin/env python\n", "script"],
])("%s holding %j gives %s", async (name, text, key) => {
  expect(Object.keys((await read("", file(name, text))).job)).toEqual([key]);
});

test("a program with no #! line is not given to bash", async () => {
  await expect(read("", file("train.py", "import os\n"))).rejects.toThrow(/-- python \S+train.py/);
});
