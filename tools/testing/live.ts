import { describe, it } from "vitest";
import { type LabName, labEnv, labObstacle } from "./lab.ts";

/** Variables that could send a command to another cluster, or change what it does there. */
const SCHEDULER_VARIABLE = /^(SLURM|SBATCH|SRUN|SALLOC|SQUEUE|SACCT|SCANCEL|SCONTROL|SINFO|SGE)_|^OAR/;

/** A suite that runs against the lab. Without the lab it is skipped, or fails under HPC_REQUIRE_LIVE. */
export function describeLive(name: LabName, title: string, body: () => void) {
  const label = `${title} [live: ${name}]`;
  const obstacle = labObstacle(name);
  if (obstacle === null) {
    pointAtLab();
    describe(label, body);
  } else if (process.env.HPC_REQUIRE_LIVE) {
    it(label, () => {
      throw new Error(`HPC_REQUIRE_LIVE is set, but ${obstacle}. As root, run: tools/lab/lab up ${name}`);
    });
  } else {
    // The summary at the end of a run looks for these words.
    describe.skip(`${title} [skipped: needs the lab's ${name}]`, body);
  }
}

function pointAtLab() {
  for (const key of Object.keys(process.env)) {
    if (SCHEDULER_VARIABLE.test(key)) delete process.env[key];
  }
  Object.assign(process.env, labEnv());
}
