import { execFile } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { test } from "vitest";
import { example, testExamples } from "./flow-examples.ts";
import { createScratch, untilExists } from "./harness.ts";

testExamples("local");

test.concurrent("a killed waiter's run is resumed, its failure shown, and retried", async (context) => {
  const { expect } = context;
  const hpc = createScratch("local", context);
  const at = (name) => join(hpc.folder, name);
  const steps = {
    first: { shell: `echo "$HPC_PARAM_WORD" >>ran; ${untilExists(at("go"))}` },
    second: { after: "first", shell: "[ -e mended ] || { printf 'no \\033[2Jluck\\n' >&2; exit 3; }" },
  };
  const args = [
    "flow",
    "run",
    hpc.write("two.json", JSON.stringify({ params: { word: {} }, steps })),
    "--word",
    "hi",
    "--wait",
  ];
  const waiter = hpc.start(args);
  await expect.poll(() => existsSync(at("ran"))).toBe(true);
  waiter.child.kill("SIGKILL");
  const id = (await waiter.done).stdout.trim();
  expect(id).toMatch(/^two-\d{8}-[a-z]{6}$/);

  hpc.write("go", "");
  expect(await hpc.run(args)).toMatchObject({
    status: 1,
    stdout: `${id}\n`,
    stderr: expect.stringMatching(/Resuming.*second +FAILED +0\/1.*\| no \\u001b\[2Jluck.*hpc flow retry/s),
  });
  hpc.write("mended", "");
  expect(await hpc.json(["flow", "retry", id.slice(-6), "--wait"])).toMatchObject({ id, state: "SUCCEEDED" });
  expect(readFileSync(at("ran"), "utf8")).toBe("hi\n");
});

test.concurrent("an edited function runs again, and its neighbour does not", async (context) => {
  const hpc = createScratch("local", context);
  const library = new URL("../../../packages/workflow/dist/index.js", import.meta.url);
  const write = (word) =>
    hpc.write(
      "flow.mjs",
      `import { defineWorkflow } from "${library}";\nconst WORD = "${word}";\nexport default defineWorkflow({ name: "w" }, ({ step }) => [step("a", { run: () => WORD }), step("b", { run: () => 1 })]);\n`,
    );
  await hpc.run(["flow", "run", write("old"), "--wait"]);
  const { stdout } = await hpc.run(["flow", "run", write("new"), "--dry-run"]);
  context.expect(stdout).toMatch(/^a +would run +1 of 1 +its code or command changed\nb +cached/m);
});

test.concurrent("a workflow is drawn and described, and as a program lists its parameters", async (context) => {
  const { expect } = context;
  const hpc = createScratch("local", context);
  const file = example("climate.yaml");
  expect((await hpc.run(["flow", "dag", file, "--format", "dot"])).stdout).toContain(
    '"simulate" -> "fit" [label="each"];',
  );
  expect(await hpc.json(["flow", "describe", file])).toMatchObject({
    params: [{ name: "years", default: 30 }, { name: "simulate-stations" }],
    edges: [{ kind: "each" }, { from: "fit", to: "rank", kind: "gather" }],
  });
  const { stdout } = await promisify(execFile)(
    example("node_modules/.bin/jiti"),
    [example("primes-cli.ts"), "--help"],
    {
      env: { ...hpc.env, JITI_FS_CACHE: "false" },
    },
  );
  expect(stdout).toMatch(
    /^Usage: primes-cli.ts .*\n {2}submit .*--segments-size INTEGER +Numbers in each task \(default 500000\)/s,
  );
});
