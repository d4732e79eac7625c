import type { Environment } from "@hpc/core";
import { variablesToUnset } from "./submit-environment.ts";

/** Those that sbatch reads as options. It sets the `SBATCH_MEM_BIND_*` ones itself, inside a job. */
const OPTION_VARIABLE = /^(SBATCH_(?!MEM_BIND_|DEBUG$)\w+|SLURM_CLUSTERS|SLURM_HINT)$/;

/** The variables that outrank `#SBATCH` lines, and what becomes of each. */
export function overridingVariables(env: Environment): { name: string; effect: string }[] {
  const alwaysDropped = variablesToUnset("");
  return Object.keys(env)
    .filter((name) => OPTION_VARIABLE.test(name))
    .sort()
    .map((name) => ({
      name,
      effect: alwaysDropped.includes(name)
        ? "hpc ignores it, but it acts on a script that you give to sbatch yourself."
        : "It applies to every job that leaves that option open, and outranks the #SBATCH line of a script that you give to sbatch yourself.",
    }));
}
