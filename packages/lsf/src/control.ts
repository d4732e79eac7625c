import type { Acknowledgement, JobAddress, NativeDependency } from "@hpc/core";
import { chunkArguments, messageLines } from "@hpc/host";
import { explainFailure, type Run } from "./commands.ts";
import { formatDependencies } from "./dependencies.ts";
import { formatJobId, parseJobId } from "./job-id.ts";
import type { Sources } from "./listing.ts";

/** Complaints that leave nothing to do. */
const HARMLESS =
  /: (Job has already finished|No matching job found|Operation is in progress)\.?$|is not found$/;

/** The states on which each command does what is meant. bstop would also suspend a task that is running. */
const TARGETS = { bstop: ["PEND"], bresume: ["PSUSP", "USUSP"] };

export async function cancel(run: Run, jobs: readonly JobAddress[]): Promise<Acknowledgement> {
  return findBadId(jobs) ?? signal(run, "bkill", jobs);
}

export async function setHeld(
  run: Run,
  sources: Sources,
  command: keyof typeof TARGETS,
  jobs: readonly JobAddress[],
): Promise<Acknowledgement> {
  const refusal = findBadId(jobs);
  if (refusal) return refusal;
  const wanted = new Set(jobs.map(formatJobId));
  const listing = await sources.queue([...wanted].map((id) => id.replace(/\[.*/, "")));
  if ("failure" in listing) return { outcome: "failed", message: listing.failure };
  const rows = listing.rows.filter((row) => wanted.has(row.schedulerJobId) || wanted.has(formatJobId(row)));
  const targets = rows.filter(({ stat = "" }) => TARGETS[command].includes(stat));
  return signal(run, command, targets);
}

export async function setDependencies(
  run: Run,
  schedulerJobId: string,
  dependencies: readonly NativeDependency[],
): Promise<Acknowledgement> {
  const refusal = findBadId([{ schedulerJobId }, ...dependencies]);
  if (refusal) return refusal;
  const expression = formatDependencies(dependencies);
  const result = await run("bmod", [...(expression ? ["-w", expression] : ["-wn"]), schedulerJobId]);
  if (result.outcome === "exited" && result.exitCode === 0) return { outcome: "done" };
  return { outcome: "failed", message: explainFailure("bmod", result) };
}

async function signal(
  run: Run,
  command: "bkill" | keyof typeof TARGETS,
  jobs: readonly JobAddress[],
): Promise<Acknowledgement> {
  const failures: string[] = [];
  for (const ids of chunkArguments(jobs.map(formatJobId))) {
    const result = await run(command, ids);
    if (result.outcome !== "exited") return { outcome: "failed", message: explainFailure(command, result) };
    const lines = messageLines(result.stderr);
    const complaints = lines.filter((line) => !HARMLESS.test(line));
    if (result.exitCode !== 0 && (lines.length === 0 || complaints.length > 0))
      failures.push(explainFailure(command, { ...result, stderr: complaints.join("\n") }));
  }
  return failures.length > 0 ? { outcome: "failed", message: failures.join("\n") } : { outcome: "done" };
}

function findBadId(jobs: readonly JobAddress[]): Acknowledgement | undefined {
  const id = jobs.map(formatJobId).find((each) => !parseJobId(each));
  if (id === undefined) return undefined;
  return {
    outcome: "failed",
    message: `${JSON.stringify(id)} is not an LSF job id. Give one like 123 or 123[4].`,
  };
}
