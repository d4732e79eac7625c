import { execFileSync, spawnSync } from "node:child_process";
import { join } from "node:path";
import { test } from "vitest";
import { createLabUser, LAB_USER } from "../../../tools/testing/lab-user.ts";
import { describeLive } from "../../../tools/testing/live.ts";
import { createScratch } from "./harness.ts";
import { createLaptop } from "./laptop.ts";

// Every job here is held, so it takes nothing from the lab and waits for nothing.

const unique = () => `view${crypto.randomUUID().slice(0, 8)}`;

describeLive("slurm", "the cluster now, on Slurm", () => {
  test.concurrent("a filter shows hostile names safely, confirms, and cancels hpc's own jobs for good", async (context) => {
    const { expect } = context;
    const hpc = createScratch("slurm", context);
    const stem = unique();
    const name = `${stem}\x1b[2J\n|x`;
    const args = ["--parsable", "-H", "-a", "0-9", "-o", "/dev/null", "-J", name, "--wrap", "true"];
    const id = execFileSync("sbatch", args, { encoding: "utf8" }).trim();
    context.onTestFinished(() => void spawnSync("scancel", [id]));
    const native = { slurm: ["--begin=now+1hour"] };
    const retry = { maxAttempts: 3 };
    const own = await hpc.submit([
      hpc.write("job.json", JSON.stringify({ name: stem, shell: "true", retry, native })),
    ]);

    expect(await hpc.json(["cancel", `${id}_4`])).toMatchObject([{ name, taskIndex: 4, state: "CANCELLED" }]);
    const refused = await hpc.run(["cancel", "--name", `${stem}*`], { input: "y\n" });
    expect(refused).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("Add --yes to cancel 2 jobs"),
    });
    expect(refused.stderr).toContain(`${id}_[0-3,5-9]  ${stem}\\u001b[2J\\n|x`);
    expect(await hpc.json(["cancel", "--name", `${stem}*`, "--yes"])).toHaveLength(2);
    expect(await hpc.json(["status", own])).toMatchObject([{ state: "CANCELLED", attempt: 1 }]);
  });

  describeLive("ssh", "over SSH", () => {
    test.concurrent("the lab has six GPUs, and a saved snapshot shows its drained node", async (context) => {
      const { expect } = context;
      const laptop = createLaptop(context);
      expect(await laptop.json(["gpus", "--host", "lab"])).toMatchObject({
        total: 6,
        nodes: { total: 2, down: 0 },
      });
      const source = join(laptop.folder, "saved");
      expect(await laptop.json(["snapshot", source, "--host", "lab"])).toMatchObject({ scheduler: "slurm" });
      expect(await laptop.json(["nodes", "--source", source, "--state", "unavailable"])).toMatchObject([
        { name: "n4", cpus: { total: 16, free: 0 } },
      ]);
    });
  });
});

for (const [scheduler, submit, remove] of [
  ["sge", "qsub -terse -h -b y -o /dev/null -j y -N $0 true", "qdel"],
  ["oar", "oarsub --hold -n $0 true | sed -n s/OAR_JOB_ID=//p", "oardel"],
] as const) {
  describeLive(scheduler, `the cluster now, on ${scheduler}`, () => {
    test.concurrent("a job that was submitted elsewhere is listed and cancelled", async ({
      expect,
      onTestFinished,
    }) => {
      const user = await createLabUser();
      const name = unique();
      const { stdout: id } = await user.run("sh", ["-c", submit, name]);
      onTestFinished(async () => {
        await user.run(remove, [id]);
        await user.remove();
      });
      const json = async (...args) => {
        const { stdout, stderr, exitCode } = await user.hpc([...args, "--scheduler", scheduler, "--json"]);
        expect(exitCode, stderr).toBe(0);
        return JSON.parse(stdout);
      };
      expect(await json("queue", "--name", name)).toMatchObject([
        { schedulerJobId: id, user: LAB_USER, held: true },
      ]);
      expect(await json("cancel", id)).toMatchObject([{ name, state: "CANCELLED" }]);
    });
  });
}
