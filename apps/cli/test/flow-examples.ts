import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { test } from "vitest";
import { createScratch } from "./harness.ts";

export const example = (name: string) =>
  fileURLToPath(new URL(`../../../examples/workflows/${name}`, import.meta.url));

export const TRENDS = "station-3 3.0\nstation-2 2.0\nstation-1 1.0\n";

export function testExamples(scheduler: string) {
  test.concurrent("the YAML example finds the trends that it planted, in three jobs", async (context) => {
    const { expect } = context;
    const hpc = createScratch(scheduler, context);
    const { status, stderr } = await hpc.run([
      "flow",
      "run",
      example("climate.yaml"),
      "--run-dir",
      "out",
      "--wait",
    ]);
    expect(status, stderr).toBe(0);
    expect(readFileSync(join(hpc.folder, "out/trends.txt"), "utf8")).toBe(TRENDS);
    expect((await hpc.json(["list", "--all"])).map(({ name }) => name)).toEqual([
      "climate.simulate",
      "climate.fit",
      "climate.rank",
    ]);
  });

  test.concurrent("the TypeScript example counts the primes below a million", async (context) => {
    const { expect } = context;
    const hpc = createScratch(scheduler, context);
    const env = { XDG_CACHE_HOME: hpc.folder };
    const run = await hpc.json(["flow", "run", example("primes.ts"), "--wait"], { env });
    expect(run, JSON.stringify(run.steps)).toMatchObject({
      state: "SUCCEEDED",
      runDir: join(hpc.folder, "hpc-runs/primes"),
    });
    const { stdout } = await hpc.run(["logs", run.steps.at(-1).jobIds[0]]);
    expect(JSON.parse(stdout)).toEqual({ primes: 78498, widestGap: 114 });
  });
}
