import { expect, test } from "vitest";
import { overridingVariables } from "./overriding.ts";

test("names the variables that sbatch reads as options, and which of them hpc ignores", () => {
  const names = [
    "SBATCH_WAIT",
    "SBATCH_TIMELIMIT",
    "SLURM_HINT",
    "SBATCH_MEM_BIND_TYPE",
    "SLURM_CONF",
    "PATH",
  ];
  const found = overridingVariables(Object.fromEntries(names.map((name) => [name, "1"])));
  expect(found.map(({ name, effect }) => [name, effect.startsWith("hpc ignores")])).toEqual([
    ["SBATCH_TIMELIMIT", false],
    ["SBATCH_WAIT", true],
    ["SLURM_HINT", false],
  ]);
});
