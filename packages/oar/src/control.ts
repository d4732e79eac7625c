import type { Acknowledgement, JobAddress } from "@hpc/core";
import { explainFailure, messageLines } from "@hpc/host";
import type { Run } from "./commands.ts";
import { isJobId, select } from "./selection.ts";

/** The jobs that each command has anything to do for. */
const STATES = {
  oardel: "state NOT IN ('Terminated', 'Error')",
  oarhold: "state NOT IN ('Terminated', 'Error', 'Hold')",
  oarresume: "state = 'Hold'",
};

/** Cancels, holds or releases. OAR only takes note of the request, and acts on it a moment later. */
export async function control(
  run: Run,
  command: keyof typeof STATES,
  jobs: readonly JobAddress[],
): Promise<Acknowledgement> {
  const failures = jobs
    .filter(({ schedulerJobId }) => !isJobId(schedulerJobId))
    .map(({ schedulerJobId }) => `${JSON.stringify(schedulerJobId)} is not the id of an OAR job.`);
  for (const condition of select(jobs)) {
    const result = await run(command, ["--sql", `(${condition}) AND ${STATES[command]}`]);
    if (result.outcome === "exited") {
      const complaints = messageLines(result.stderr);
      const isMoot =
        complaints.length > 0 && complaints.every((line) => line.endsWith("was already killed."));
      if (result.exitCode === 0 || isMoot) continue;
    }
    failures.push(explainFailure(command, result));
  }
  return failures.length ? { outcome: "failed", message: failures.join("\n") } : { outcome: "done" };
}
