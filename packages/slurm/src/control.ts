import type { Acknowledgement, CommandResult, JobAddress, NativeDependency } from "@hpc/core";
import { formatArray } from "@hpc/core/script";
import { chunkArguments, explainFailure, messageLines } from "@hpc/host";
import type { Run } from "./commands.ts";
import { formatDependencies } from "./dependencies.ts";
import { explainStrangeId, formatAddress, isJobId } from "./job-id.ts";
import { groupBy } from "./match.ts";
import type { Command } from "./options.ts";

const DONE: Acknowledgement = { outcome: "done" };

/** What Slurm says of a job that has ended, or ended so long ago that it is forgotten. */
const ENDED = /already (finished|completing or completed)|Invalid job id specified|: No error$/;

/** Keeps one task list well inside one argument, however scattered its indices. */
const MAX_TASKS_IN_LIST = 5000;

export function cancel(run: Run, jobs: readonly JobAddress[]): Promise<Acknowledgement> {
  return actOn(jobs, async (ids) => acknowledge("scancel", await run("scancel", ids), ENDED));
}

/** `uhold`, because only an administrator can release what an administrator's `hold` holds. */
export function setHeld(
  run: Run,
  action: "uhold" | "release",
  jobs: readonly JobAddress[],
): Promise<Acknowledgement> {
  return actOn(jobs, async (ids) =>
    acknowledge("scontrol", await run("scontrol", [action, ids.join(",")]), ENDED),
  );
}

export async function setDependencies(
  run: Run,
  schedulerJobId: string,
  dependencies: readonly NativeDependency[],
): Promise<Acknowledgement> {
  const refusal = refuseStrangeIds([{ schedulerJobId }, ...dependencies]);
  if (refusal) return refusal;
  const args = ["update", `JobId=${schedulerJobId}`, `Dependency=${formatDependencies(dependencies)}`];
  const result = await run("scontrol", args);
  // Slurm answers for each part of an array. Tasks that have left the queue are no failure if the rest took it.
  const isMoot =
    dependencies.length === 0 || (result.outcome === "exited" && /: No error$/m.test(result.stderr));
  return acknowledge(
    "scontrol",
    result,
    isMoot ? /no longer pending|already finished|: No error$/ : /: No error$/,
  );
}

export async function limits(run: Run): Promise<{ maxArraySize?: number }> {
  const result = await run("scontrol", ["show", "config"]);
  if (result.outcome !== "exited" || result.exitCode !== 0) return {};
  const bounds = [/^MaxArraySize\s*=\s*(\d+)\s/m, /^SchedulerParameters\s*=.*\bmax_array_tasks=(\d+)[\s,]/im]
    .map((pattern) => Number(pattern.exec(result.stdout)?.[1]))
    .filter((bound) => !Number.isNaN(bound));
  return bounds.length ? { maxArraySize: Math.min(...bounds) } : {};
}

async function actOn(
  jobs: readonly JobAddress[],
  act: (ids: string[]) => Promise<Acknowledgement>,
): Promise<Acknowledgement> {
  const answers = [refuseStrangeIds(jobs)];
  for (const ids of chunkArguments(fold(jobs.filter(isAddress)))) answers.push(await act(ids));
  return answers.find((answer) => answer?.outcome === "failed") ?? DONE;
}

function isAddress(job: JobAddress): boolean {
  return isJobId(formatAddress(job));
}

function refuseStrangeIds(jobs: readonly JobAddress[]): Acknowledgement | undefined {
  const strange = jobs.find((job) => !isAddress(job));
  return strange && { outcome: "failed", message: explainStrangeId(formatAddress(strange)) };
}

/** `7`, `8_[0-3,9]`. */
function fold(jobs: readonly JobAddress[]): string[] {
  return [...groupBy(jobs, ({ schedulerJobId }) => schedulerJobId)].flatMap(([id, addresses]) => {
    const indices = addresses.map(({ taskIndex }) => taskIndex);
    if (!indices.every((index) => index !== undefined)) return id;
    const tasks = [...new Set(indices)].sort((a, b) => a - b);
    return Array.from({ length: Math.ceil(tasks.length / MAX_TASKS_IN_LIST) }, (_, at) => {
      return `${id}_[${formatArray(tasks.slice(at * MAX_TASKS_IN_LIST, (at + 1) * MAX_TASKS_IN_LIST))}]`;
    });
  });
}

function acknowledge(command: Command, result: CommandResult, harmless: RegExp): Acknowledgement {
  if (result.outcome !== "exited") return { outcome: "failed", message: explainFailure(command, result) };
  const lines = messageLines(result.stderr);
  // scancel can exit 0 after an error, and scontrol exits 1 over a job that has merely ended.
  const complaints = lines.filter((line) => /error|fatal|for job \d|^\d\S*: /.test(line));
  const faults = complaints.filter((line) => !harmless.test(line));
  const hasFailed = result.exitCode === 0 ? faults.some((line) => /job/i.test(line)) : faults.length > 0;
  if (hasFailed) return { outcome: "failed", message: faults.slice(0, 10).join("\n") };
  if (result.exitCode === 0 || complaints.length > 0) return DONE;
  return { outcome: "failed", message: explainFailure(command, result) };
}
