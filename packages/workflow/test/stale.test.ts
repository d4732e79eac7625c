import { chmodSync, utimesSync } from "node:fs";
import { test } from "vitest";
import { createScratch, ran, untilExists } from "./scratch.ts";

const OUT = '>>"$HPC_OUTPUT"';
const P = { p: { default: "A" } };

test.concurrent("a step runs again after one that really ran", async (context) => {
  const { finish, write } = createScratch(context);
  const use = `cat "$HPC_RUN_DIR/data" ${OUT}`;
  const steps = {
    fetch: { cache: false, shell: 'cat source >"$HPC_RUN_DIR/data"' },
    later: { after: "fetch", shell: use },
    wired: { gather: "fetch", shell: use },
  };
  write("source", "v1");
  await finish({ steps });
  write("source", "v2");
  context.expect((await finish({ steps })).results).toMatchObject({ later: ["v2"], wired: ["v2"] });
});

test.concurrent("an output that was overwritten is made again, and an old one does not count", async (context) => {
  const { finish, path, read } = createScratch(context);
  const steps = {
    outside: { outputs: [path("model")], shell: 'echo "$HPC_PARAM_P" >model' },
    lazy: { outputs: ["lazy"], shell: '[ "$HPC_PARAM_P" = B ] || touch "$HPC_RUN_DIR/lazy"' },
  };
  await finish({ params: P, steps });
  const { status } = await finish({ params: P, steps }, { params: { p: "B" } });
  context.expect(status.steps[1].failures[0].reason).toMatch(/did not make lazy/);
  await finish({ params: P, steps });
  context.expect(read("model")).toBe("A\n");
});

test.concurrent("an output that a later step edits in place is made again first", async (context) => {
  const { finish, read } = createScratch(context);
  const steps = {
    make: { outputs: ["out"], shell: 'echo base >"$HPC_RUN_DIR/out"' },
    edit: { gather: "make", params: P, shell: 'echo "$HPC_PARAM_P" >>"$HPC_RUN_DIR/out"' },
  };
  await finish({ steps });
  await finish({ steps }, { params: { "edit-p": "B" } });
  await finish({ steps }, { params: { "edit-p": "B" } });
  context.expect(read("run/out")).toBe("base\nB\n");
});

test.concurrent("programs are watched however they are spelt, and so is the file that a parameter names", async (context) => {
  const { expect } = context;
  const { finish, write, preview, path } = createScratch(context);
  const spellings = [
    path("tool"),
    "N=1 ./tool",
    "cd home && ../tool",
    "bash plain",
    '"./tool"',
    "timeout 9 ./tool",
    "if ./tool; then :; fi",
    "bash -c './tool now'",
    'bash "my job"',
    "bash my\\ job",
  ];
  const steps = Object.fromEntries(spellings.map((shell, at) => [`s${at}`, { shell }]));
  const workflow = {
    params: { file: { default: "tool" } },
    steps: {
      ...steps,
      words: { cmd: ["bash", "my job"] },
      named: { inputs: ["$HPC_PARAM_FILE", "typo"], shell: ":" },
    },
  };
  chmodSync(write("tool", "#!/bin/sh\n"), 0o755);
  for (const name of ["plain", "my job"]) write(name, "");
  await finish(workflow);
  const warnings = [];
  const actions = async () =>
    new Set(
      (await preview(workflow, { onWarning: (text) => warnings.push(text) })).map(({ action }) => action),
    );
  expect(await actions()).toEqual(new Set(["cached"]));
  expect(warnings).toEqual([expect.stringMatching(/named: its input typo matches no file/)]);
  write("tool", "#!/bin/sh\n:\n");
  for (const name of ["plain", "my job"]) write(name, ":");
  expect(await actions()).toEqual(new Set(["run"]));
});

test.concurrent("a copy that keeps its old time still ties its step to the folder", async (context) => {
  const { finish, write, preview, path } = createScratch(context);
  utimesSync(write("old", ""), 1, 1);
  write("copy.sh", 'sleep 0.1; cp -p old "$HPC_RUN_DIR"');
  const workflow = { steps: { a: { shell: "bash copy.sh" } } };
  await finish(workflow);
  context.expect(await preview(workflow, { runDir: path("other") })).toMatchObject([{ action: "run" }]);
});

test.concurrent("a fan-out follows the undeclared files of its source, but not a log that they share", async (context) => {
  const { finish, write } = createScratch(context);
  const log = 'echo ran >>"$HPC_RUN_DIR/log"';
  const steps = {
    prep: {
      params: P,
      inputs: ["items"],
      shell: `${log}; echo "$HPC_PARAM_P" >"$HPC_RUN_DIR/ref"; cat items ${OUT}`,
    },
    fan: { each: "prep", shell: `${log}; ${ran("fan")}; echo "$HPC_ITEM$(cat "$HPC_RUN_DIR/ref")" ${OUT}` },
  };
  write("items", "1\n");
  await finish({ steps });
  write("items", "1\n2\n");
  context.expect((await finish({ steps })).ran).toEqual(["fan 2"]);
  context
    .expect((await finish({ steps }, { params: { "prep-p": "B" } })).results.fan)
    .toEqual([["1B"], ["2B"]]);
});

test.concurrent("an item that names an input file follows that file, through later steps too", async (context) => {
  const { finish, write } = createScratch(context);
  const steps = {
    prepare: { inputs: ["in/*"], shell: `ls in/* ${OUT}` },
    check: { each: "prepare", shell: `echo "$HPC_ITEM" ${OUT}` },
    compute: { each: "check", shell: `${ran("compute")}; cat "$HPC_ITEM" ${OUT}` },
  };
  write("in/a", "old");
  write("in/b", "same");
  await finish({ steps });
  write("in/a", "new");
  context
    .expect(await finish({ steps }))
    .toMatchObject({ ran: ["compute in/a"], results: { compute: [["new"], ["same"]] } });
});

test.concurrent("the index counts when a script reads it", async (context) => {
  const { finish, write } = createScratch(context);
  const steps = {
    list: { cache: false, shell: `cat items ${OUT}` },
    seed: { each: "list", shell: "bash seed.sh" },
  };
  write("seed.sh", `echo "$HPC_ITEM$HPC_TASK_ID" ${OUT}`);
  write("items", "a\n");
  await finish({ steps });
  write("items", "c\na\n");
  context.expect((await finish({ steps })).results.seed).toEqual([["c0"], ["a1"]]);
});

test.concurrent("another branch's temporary file does not spoil a result", async (context) => {
  const { expect } = context;
  const { start, write, preview } = createScratch(context);
  const steps = {
    pure: { shell: untilExists("run/w.tmp") },
    w: { outputs: ["w"], shell: `sleep 0.1; touch run/w.tmp; ${untilExists("go")}; mv run/w.tmp run/w` },
  };
  const run = await start({ steps });
  await expect.poll(async () => (await run.status()).steps[0].state, { timeout: 240_000 }).toBe("SUCCEEDED");
  write("go", "");
  await run.wait();
  expect(await preview({ steps })).toMatchObject([{ action: "cached" }, { action: "cached" }]);
});
