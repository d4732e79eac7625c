import type { Acknowledgement, JobAddress, NativeDependency } from "@hpc/core";
import { chunkArguments } from "@hpc/host";
import { explainFailure, messageLines, type Run } from "./commands.ts";
import type { Command } from "./options.ts";
import { readJobId } from "./tasks.ts";

/** These commands exit with an error if one job of many has already ended. */
const HARMLESS =
  /does not exist|do not exist|comprises no tasks|is already in deletion|has deleted job|has registered the job|^modified |^(blocking|exited) jobs:/;

/** qalter takes `-hold_jid NONE` and changes nothing. A name that no job has does free the job. */
const NO_JOB = "hpc-no-such-job";

export async function control(
  run: Run,
  command: "qdel" | "qhold" | "qrls",
  jobs: readonly JobAddress[],
): Promise<Acknowledgement> {
  const problems = jobs.flatMap((job) => findBadId(job) ?? []);
  for (const chunk of chunkArguments(jobs.filter((job) => !findBadId(job)).map(formatAddress))) {
    const reply = await change(run, command, chunk);
    if (reply.outcome === "failed") problems.push(reply.message);
  }
  return problems.length
    ? { outcome: "failed", message: problems.slice(0, 10).join("\n") }
    : { outcome: "done" };
}

export async function setDependencies(
  run: Run,
  schedulerJobId: string,
  dependencies: readonly NativeDependency[],
): Promise<Acknowledgement> {
  const message = findBadId({ schedulerJobId }) ?? findBadDependency(dependencies);
  if (message) return { outcome: "failed", message };
  return change(run, "qalter", ["-hold_jid", formatDependencies(dependencies) || NO_JOB, schedulerJobId]);
}

/** Grid Engine can wait only for whole jobs. */
export function formatDependencies(dependencies: readonly NativeDependency[]): string {
  return [...new Set(dependencies.map(({ schedulerJobId }) => schedulerJobId.replace(/\..*/, "")))].join(",");
}

export function findBadDependency(dependencies: readonly NativeDependency[]): string | undefined {
  const other = dependencies.find(({ condition }) => condition !== "any");
  if (other)
    return `Grid Engine can wait for a job's end, but not for the condition "${other.condition}". Use "any".`;
  return dependencies.map(findBadId).find(Boolean);
}

export async function limits(run: Run): Promise<{ maxArraySize?: number }> {
  const result = await run("qconf", ["-sconf"]);
  const size = result.outcome === "exited" && Number(/^max_aj_tasks\s+(\d+)\s*\n/m.exec(result.stdout)?.[1]);
  return size ? { maxArraySize: size } : {};
}

async function change(run: Run, command: Command, args: readonly string[]): Promise<Acknowledgement> {
  const result = await run(command, args);
  if (result.outcome !== "exited") return { outcome: "failed", message: explainFailure(command, result) };
  const lines = messageLines(`${result.stdout}\n${result.stderr}`);
  const complaints = lines.filter((line) => !(HARMLESS.test(line) && /job/i.test(line)));
  if (result.exitCode === 0 || (lines.length > 0 && complaints.length === 0)) return { outcome: "done" };
  return {
    outcome: "failed",
    message: explainFailure(command, { ...result, stderr: complaints.join("\n") }),
  };
}

/** Any other word would be taken for an option, or for a pattern that may match every job. */
function findBadId(job: JobAddress): string | undefined {
  if (readJobId(formatAddress(job))) return undefined;
  return `${JSON.stringify(formatAddress(job))} is not the id of a Grid Engine job. Write it like 123, 123.4 or 123.2-6:2.`;
}

function formatAddress({ schedulerJobId, taskIndex }: JobAddress): string {
  return taskIndex === undefined ? schedulerJobId : `${schedulerJobId}.${taskIndex}`;
}
