import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { onTestFinished, test } from "vitest";
import { describeLive } from "../../../tools/testing/live.ts";
import { createScratch, untilExists } from "../../cli/test/harness.ts";
import { openShell } from "./terminal.ts";

/** Other tests may fill the cluster meanwhile. */
const START_MS = 400_000;

describeLive("slurm", "the monitor", () => {
  test("cancels a job that was submitted without hpc, and follows the one behind it from queued to done", async () => {
    const hpc = createScratch("slurm");
    const tag = `m${process.pid}`;
    const flags = [
      "--parsable",
      "--hold",
      "--mem=20M",
      "-o",
      "/dev/null",
      "-J",
      `${tag}-a`,
      "--wrap",
      "true",
    ];
    const first = execFileSync("sbatch", flags, { encoding: "utf8" }).trim();
    onTestFinished(() => void execFileSync("scancel", [first]));
    const job = {
      name: `${tag}-b`,
      mem: "50M",
      shell: `echo working; ${untilExists(join(hpc.folder, "gate"))}`,
      dependency: `afterany:${first}`,
    };
    await hpc.submit([hpc.write("job.json", JSON.stringify(job))]);

    const shell = openShell(hpc);
    shell.monitor();
    await shell.shows(/\[1 Jobs\]/);
    // Other tests' jobs are this user's too.
    shell.press("/", `${tag}-b`, "Enter");
    await shell.shows(/-b +○ queued/);
    shell.press("/", "BSpace", "a", "Enter");
    await shell.shows(new RegExp(`▌${first} +${tag}-a += held`));
    shell.press("c", "y", "/", "BSpace", "b", "Enter");
    await shell.shows(/-b +● running.*^ working/ms, START_MS);
    hpc.write("gate", "");
    await shell.shows(/-b +✓ succeeded/, START_MS);
    // Without accounting, Slurm may have forgotten it before the monitor asks.
    shell.press("/", "BSpace", "a", "Enter");
    await shell.shows(/-a +(- cancelled|\? ended)/);
  });
});
