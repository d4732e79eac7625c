import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "vitest";
import { describeLive } from "../../../tools/testing/live.ts";
import { example, TRENDS, testExamples } from "./flow-examples.ts";
import { createScratch } from "./harness.ts";
import { createLaptop } from "./laptop.ts";

const GROWING = `
steps:
  list: { mem: 50M, time: 5m, shell: 'seq 3 >>"$HPC_OUTPUT"' }
  grow:
    each: list
    mem: 30M
    time: 5m
    on_oom: ["bump_mem(10x, max=1G)"]
    shell: |
      echo "$HPC_ITEM:$HPC_ATTEMPT" >>"$HPC_OUTPUT"
      [ "$HPC_ITEM" = 2 ] || exit 0
      x=$(head -c 60M /dev/zero | tr "\\0" x)
      [ "$HPC_ATTEMPT" = 2 ] || sleep 100
  join: { gather: grow, mem: 50M, time: 5m, shell: 'cp "$HPC_INPUT" part && mv part joined' }
`;

describeLive("slurm", "workflows", () => {
  testExamples("slurm");

  test.concurrent("with no process alive, one task is repaired alone and the gather is right", async (context) => {
    const { expect } = context;
    const hpc = createScratch("slurm", context);
    const { status, stderr } = await hpc.run(["flow", "run", hpc.write("grow.yaml", GROWING)]);
    expect(status, stderr).toBe(0);
    await expect.poll(() => existsSync(join(hpc.folder, "joined")), { timeout: 330_000 }).toBe(true);
    expect(readFileSync(join(hpc.folder, "joined"), "utf8")).toBe("1:1\n2:2\n3:1\n");
  });

  describeLive("ssh", "from a laptop", () => {
    test.concurrent("the YAML example runs on a cluster without Node, and functions are refused", async (context) => {
      const { expect } = context;
      const laptop = createLaptop(context);
      const flags = ["--profile", "far", "--run-dir", "out", "--wait"];
      const { status, stderr } = await laptop.run(["flow", "run", example("climate.yaml"), ...flags]);
      expect(status, stderr).toBe(0);
      expect(readFileSync(laptop.far("out/trends.txt"), "utf8")).toBe(TRENDS);
      expect(await laptop.json(["flow", "status"])).toMatchObject({ state: "SUCCEEDED", host: "lab" });
      expect(
        await laptop.run(["flow", "run", example("primes.ts"), ...flags], {
          env: { XDG_CACHE_HOME: laptop.folder },
        }),
      ).toMatchObject({
        status: 2,
        stderr: expect.stringMatching(/step divisors: is a function.*over SSH/),
      });
    });
  });
});

describeLive("sge", "workflows", () => testExamples("sge"));
