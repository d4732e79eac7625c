import type { CommandResult } from "@hpc/core";
import { readDate } from "./units.ts";

/** The start that `sbatch --test-only` foresees, with times as epoch seconds. Null for a job that it would refuse. */
export function readEstimate(result: CommandResult): Date | null {
  if (result.outcome !== "exited" || result.exitCode !== 0) return null;
  return readDate(/\bJob \d+ to start at (\d+) /.exec(result.stderr)?.[1]) ?? null;
}
