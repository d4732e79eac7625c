import { existsSync } from "node:fs";
import { it } from "vitest";
import { describeLive } from "../../../tools/testing/live.ts";
import { createScratch } from "./harness.ts";
import { NEEDS_300M } from "./scenes.ts";

const LOW_MAIN = `name: low-main
scheduler: slurm
source: A test
date: 2026-01-01
partitions:
  - { name: main, max_time: 1h, max_mem: 200M }
  - { name: bigmem, max_time: 1d }
`;

describeLive("slurm", "presets", () => {
  it.concurrent("a discovered preset places jobs that the cluster runs", async (context) => {
    const hpc = createScratch("slurm", context);
    await hpc.run(["presets", "discover", "--output", "presets/found.yaml"]);
    // Five CPUs keep them off the one node that the tests of preemption use.
    const submit = (...flags) => hpc.submit(["--cluster", "found", "--cpus", "5", ...flags, "--", "true"]);
    const ids = await Promise.all([
      submit("--mem", "100M", "--time", "5m"),
      submit("--mem", "100M", "--time", "5m", "--gpus", "3"),
      submit("--mem", "200G", "--time", "5m"),
      submit("--mem", "100M", "--time", "36h"),
    ]);
    const jobs = await hpc.json(["wait", ...ids]);
    context.expect(jobs).toMatchObject(
      [context.expect.stringMatching(/^(debug|main|bigmem)$/), "gpu", "bigmem", "main"].map((partition) => ({
        state: "SUCCEEDED",
        cluster: "found",
        partition,
      })),
    );
  });

  it.concurrent("a job outgrows main, and with mem: auto its second run needs no repair", async (context) => {
    const hpc = createScratch("slurm", context);
    hpc.write("low-main.yaml", LOW_MAIN);
    const run = (...flags) =>
      hpc.json(["run", "--cluster", "low-main.yaml", "--time", "5m", ...flags, "--shell", NEEDS_300M]);
    const repair = ["--on-oom", "bump_mem(3x, max=1G)", "--on-oom", "escalate_partition"];

    const first = await run("--mem", "200M", "--partition", "main", ...repair);
    context.expect(first).toMatchObject({ state: "SUCCEEDED", partition: "bigmem" });
    context.expect(first.attempts[0]).toMatchObject({ partition: "main", cause: "OUT_OF_MEMORY" });

    const second = await run("--mem", "auto");
    context.expect(second).toMatchObject({ state: "SUCCEEDED", attempt: 1, partition: "bigmem" });
    context.expect(second.resources.memoryBytes).toBeLessThanOrEqual(2 ** 30);
    context.expect((await hpc.run(["status", second.id])).stdout).toContain("mem: auto chose");
  });

  it.concurrent("the doctor's probe reports on a compute node, and leaves nothing", async (context) => {
    const hpc = createScratch("slurm", context);
    const findings = await hpc.json(["doctor", "--probe"]);
    context.expect(findings.filter(({ check }) => check === "probe")).toMatchObject(
      ["can write to", "can run", "can submit jobs"].map((words) => ({
        level: "ok",
        message: context.expect.stringContaining(words),
      })),
    );
    context.expect(existsSync(hpc.home)).toBe(false);
  });
});
