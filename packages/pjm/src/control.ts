import type { Acknowledgement, JobAddress } from "@hpc/core";
import { chunkArguments } from "@hpc/host";
import { errorLines, explainFailure, type Run } from "./commands.ts";
import { parseJobId } from "./job-id.ts";
import type { Command } from "./options.ts";

/** What PJM says of a job that has ended, or is past the point where the command applies. */
const MOOT = /does not exist|non-existent|is not in the state/i;

/** Cancels, holds or releases. */
export async function actOn(
  run: Run,
  command: Command,
  jobs: readonly JobAddress[],
): Promise<Acknowledgement> {
  const named = jobs.map(({ schedulerJobId: id, taskIndex }) =>
    taskIndex === undefined ? id : `${id}[${taskIndex}]`,
  );
  // pjdel would take 1-100 as a hundred jobs.
  const faults = named
    .filter((id) => !parseJobId(id))
    .map((id) => `${JSON.stringify(id)} is not a PJM job id, like 123 or 123[4].`);
  for (const ids of chunkArguments(named.filter(parseJobId))) {
    const result = await run(command, ids);
    const errors = errorLines(result);
    if (result.outcome !== "exited" || (result.exitCode !== 0 && errors.length === 0))
      faults.push(explainFailure(command, result));
    faults.push(...errors.filter((line) => !MOOT.test(line)));
  }
  return faults.length ? { outcome: "failed", message: faults.slice(0, 10).join("\n") } : { outcome: "done" };
}
