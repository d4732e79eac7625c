import type { Acknowledgement, JobAddress } from "@hpc/core";
import { chunkArguments } from "@hpc/host";
import { explainFailure, messageLines, type Run } from "./commands.ts";
import { formatAddress, parseJobId } from "./job-id.ts";

type Action = "qdel" | "qhold" | "qrls";

const ENDED =
  /Unknown Job Id|nonexistent job id|Job has finished|invalid state for job - (COMPLETE|EXITING)/i;
/** PBS Pro's answer for a task that has ended, or a job that is being cleared up. */
const ENDING = /Request invalid for state of job/;

export async function act(run: Run, command: Action, jobs: readonly JobAddress[]): Promise<Acknowledgement> {
  const ids = jobs.map(formatAddress);
  const faults = ids
    .filter((id) => !parseJobId(id))
    .map((id) => `${JSON.stringify(id)} is not a PBS job id.`);
  for (const chunk of chunkArguments(ids.filter((id) => parseJobId(id)))) {
    const result = await run(command, chunk);
    if (result.outcome !== "exited") return { outcome: "failed", message: explainFailure(command, result) };
    if (result.exitCode === 0) continue;
    // Anything else on stderr may be a site's banner.
    const lines = messageLines(result.stderr).filter(
      (line) => line.startsWith(`${command}:`) || /connect/i.test(line),
    );
    const isHarmless = (line: string) =>
      ENDED.test(line) || (command === "qdel" && ENDING.test(line) && !line.includes("MSG="));
    if (lines.length === 0) faults.push(explainFailure(command, result));
    faults.push(...lines.filter((line) => !isHarmless(line)).map(withRemedy));
  }
  return faults.length ? { outcome: "failed", message: faults.slice(0, 10).join("\n") } : { outcome: "done" };
}

function withRemedy(line: string): string {
  return /Invalid request \d+\[\d+\]/.test(line)
    ? `${line}. PBS Pro holds and releases only whole arrays. Name the job, not a task.`
    : line;
}
