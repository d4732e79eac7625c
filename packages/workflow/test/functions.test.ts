import { mkdirSync, symlinkSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { test } from "vitest";
import { submit } from "../src/index.ts";
import { createScratch, untilExists } from "./scratch.ts";

/** Writes a module that finds the built package, as tasks must. */
function writeWorkflow({ path, write }, body) {
  mkdirSync(path("node_modules/@hpc"), { recursive: true });
  symlinkSync(fileURLToPath(new URL("..", import.meta.url)), path("node_modules/@hpc/workflow"));
  return write(
    "flow.mjs",
    `import { defineWorkflow } from "@hpc/workflow";
export default defineWorkflow({ name: "test", module: import.meta.url }, ({ step, flatten, include }) => { ${body} });\n`,
  );
}

test.concurrent("typed values pass through functions, commands and a flow", async (context) => {
  const scratch = createScratch(context);
  const file = writeWorkflow(
    scratch,
    `const dates = step("dates", { run: () => [new Date(0), new Date(1000)] });
     const word = step("word", { shell: 'echo tick >>"$HPC_OUTPUT"' });
     const stamps = include("pre", ({ step }, each) => step("stamp", {
       each, input: { word }, params: { by: { type: "integer" } },
       run: async ({ item, input, params }) => [input.word[0], BigInt(item.getTime() * params.by)],
     }), dates);
     const lines = step("lines", { each: stamps, shell: 'echo $HPC_ITEM >>"$HPC_OUTPUT"' });
     return { all: flatten(stamps), lines };`,
  );
  const run = await submit((await import(file)).default, {
    ...scratch.options,
    params: { "pre-stamp-by": 3 },
  });
  context
    .expect(await run.results().finally(run.close))
    .toEqual({ all: ["tick", 0n, "tick", 3000n], lines: [["tick 0"], ["tick 3000"]] });
});

test.concurrent("an edit during a run fails the next function, until it is undone", async (context) => {
  const { expect } = context;
  const scratch = createScratch(context);
  const file = writeWorkflow(
    scratch,
    `step("gate", { shell: '${untilExists("go")}' }); step("say", { after: ["gate"], run: () => "old" });`,
  );
  const original = scratch.read("flow.mjs");
  const run = await scratch.start(file);
  scratch.write("flow.mjs", original.replace("old", "new"));
  scratch.write("go", "");
  await expect(run.results()).rejects.toThrow(/flow.mjs has been edited since this run began/);
  await expect(scratch.start(file)).rejects.toThrow(/edited since this program loaded it/);
  scratch.write("flow.mjs", original);
  await run.retry();
  expect((await run.results()).say).toBe("old");
});
