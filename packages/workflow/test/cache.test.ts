import { rmSync } from "node:fs";
import { test } from "vitest";
import { createScratch, ran, untilExists } from "./scratch.ts";

const chain = (compute = {}) => ({
  steps: {
    list: { inputs: ["items*"], shell: `${ran("list")}; cat items >>"$HPC_OUTPUT"` },
    compute: { each: "list", shell: `${ran("compute")}; echo "<$HPC_ITEM>" >>"$HPC_OUTPUT"`, ...compute },
    join: { gather: "compute", shell: `${ran("join")}; paste -s -d+ "$HPC_INPUT" >>"$HPC_OUTPUT"` },
  },
});

test.concurrent("an unchanged rerun submits nothing, and a new item runs one task and the gather", async (context) => {
  const { expect } = context;
  const { write, finish, path } = createScratch(context);
  write("items", "a\nb\na\n");
  expect((await finish(chain())).ran).toEqual(["compute a", "compute a", "compute b", "join", "list"]);

  const again = await finish(chain({ mem: "1G", time: "1h" }), { runDir: path("elsewhere") });
  expect(again.status.steps.flatMap(({ jobIds }) => jobIds)).toEqual([]);
  expect(again.results.join).toEqual(["<a>+<b>+<a>"]);

  write("items", "c\na\nb\na\n");
  const changed = await finish(chain());
  expect(changed.ran).toEqual(["compute c", "join", "list"]);
  expect(changed.results.join).toEqual(["<c>+<a>+<b>+<a>"]);
  expect(changed.status.steps[1].tasks).toMatchObject({ total: 4, succeeded: 4, cached: 3 });
});

test.concurrent("a dry run names each kind of change, and writes nothing", async (context) => {
  const { expect } = context;
  const { write, finish, preview, takeRan } = createScratch(context);
  const one = (keys = {}) => ({
    params: { size: { type: "integer", default: 1 } },
    steps: {
      a: { shell: `${ran("a")}; bash work.sh`, inputs: ["data"], ...keys },
      b: { after: "a", shell: "true" },
    },
  });
  const why = async (...args) => (await preview(...args))[0].reason;
  write("work.sh", "true");
  write("data/x y", "1");
  expect(await preview(one())).toMatchObject([
    { action: "run", reason: "it has no result yet", script: expect.stringContaining("work.sh") },
    { action: "depends", reason: "it waits for a" },
  ]);
  expect(takeRan()).toEqual([]);
  await finish(one());
  write("data/x y", "1");
  expect(await preview(one())).toMatchObject([{ action: "cached" }, { action: "cached" }]);
  expect(await why(one(), { params: { size: 2 } })).toBe("a parameter changed");
  expect(await why(one({ shell: "true" }))).toBe("its code or command changed");
  expect(await why(one({ version: 2 }))).toBe("its version changed");
  expect(await why(one({ env: { A: 1 } }))).toBe("its environment changed");
  expect(await why(one({ cache: false }))).toBe("its cache is off");
  expect(await why(one(), { force: true })).toBe("it is forced");
  expect(await preview(one(), { forceSteps: ["b"] })).toMatchObject([
    { action: "cached" },
    { action: "run" },
  ]);
  write("data/x y", "2");
  expect(await why(one())).toBe("its input files changed");
  write("work.sh", ":");
  expect(await why(one())).toBe("its code or command changed");
});

test.concurrent.for([
  ["declared", { outputs: ["out"], shell: 'echo "$HPC_PARAM_WORD" >"$HPC_RUN_DIR/out"' }],
  ["hidden in a program", { shell: "bash write.sh" }],
])("a file in the run folder is never missing or stale: %s", async ([, keys], context) => {
  const { expect } = context;
  const { finish, read, write, path } = createScratch(context);
  write("write.sh", 'echo "$HPC_PARAM_WORD" >"$HPC_RUN_DIR/out"');
  const workflow = {
    steps: {
      write: { params: { word: { default: "one" } }, ...keys, setup: [ran("write")] },
      read: { gather: "write", shell: 'cat "$HPC_RUN_DIR/out" >>"$HPC_OUTPUT"' },
    },
  };
  await finish(workflow);
  expect((await finish(workflow)).ran).toEqual([]);
  expect((await finish(workflow, { params: { "write-word": "two" } })).results.read).toEqual(["two"]);
  expect((await finish(workflow)).results.read).toEqual(["one"]);
  rmSync(path("run/out"));
  await finish(workflow);
  await finish(workflow, { runDir: path("other") });
  expect([read("run/out"), read("other/out")]).toEqual(["one\n", "one\n"]);
});

test.concurrent("of items that name files, only the one whose file changed runs again", async (context) => {
  const { expect } = context;
  const { finish, write } = createScratch(context);
  const workflow = {
    steps: {
      split: { inputs: ["in/*"], shell: 'cp in/* "$HPC_RUN_DIR"; ls in >>"$HPC_OUTPUT"' },
      count: { each: "split", shell: `${ran("count")}; cat "$HPC_RUN_DIR/$HPC_ITEM" >>"$HPC_OUTPUT"` },
    },
  };
  write("in/a", "1");
  write("in/b*", "2");
  await finish(workflow);
  write("in/b*", "3");
  expect(await finish(workflow)).toMatchObject({ ran: ["count b*"], results: { count: [["1"], ["3"]] } });
});

test.concurrent("verify looks for outputs outside the run folder, and an output never made is a failure", async (context) => {
  const { expect } = context;
  const { finish, preview, path } = createScratch(context);
  const workflow = (shell) => ({ steps: { a: { outputs: [path("made")], shell } } });
  await finish(workflow("touch made"));
  rmSync(path("made"));
  expect(await preview(workflow("touch made"))).toMatchObject([{ action: "cached" }]);
  expect(await preview(workflow("touch made"), { verify: true })).toMatchObject([
    { reason: `${path("made")} is missing` },
  ]);
  expect((await finish(workflow("true"))).status.steps[0].failures[0].reason).toMatch(/did not make .*made/);
});

test.concurrent("a result is not cached if its input changed while it waited", async (context) => {
  const { expect } = context;
  const { start, write, preview } = createScratch(context);
  const workflow = {
    steps: { a: { inputs: ["in"], shell: `${untilExists("go")}; cat in >>"$HPC_OUTPUT"` } },
  };
  write("in", "old");
  const run = await start(workflow);
  write("in", "new");
  write("go", "");
  expect(await run.results()).toEqual({ a: ["new"] });
  write("in", "old");
  expect(await preview(workflow)).toMatchObject([{ action: "run" }]);
});
