import type { JobStatus } from "@hpc/client";
import { isTerminal } from "@hpc/core";
import { type Line, toned } from "../output/style.ts";
import { table } from "../output/table.ts";
import { warn } from "../output/terminal.ts";
import { flowed, inWords, joined, outageText, runTime, stateSpan, tasksText } from "./phrases.ts";
import { ago } from "./time.ts";

const HEADINGS = ["ID", "NAME", "STATE", "TIME", "SUBMITTED", "SCHEDULER"];

/** One row to a job. `hpc status` has what is clipped here. */
export function jobTable(jobs: readonly JobStatus[], now = Date.now()): Line[] {
  if (jobs.length === 0) return [];
  const rows = jobs.map((job) => [
    job.id,
    clip(job.name, 28),
    stateSpan(job.state),
    runTime(job, now) || "-",
    ago(job.submittedAt ?? job.createdAt, now),
    [job.scheduler, job.schedulerJobId, job.host && `on ${job.host}`].filter(Boolean).join(" "),
    remark(job),
  ]);
  const headings = rows.some((row) => row.at(-1)) ? [...HEADINGS, "NOTE"] : HEADINGS;
  return table([headings.map((heading) => toned("dim", heading)), ...rows]);
}

/** Says once for each scheduler that its jobs' states are old. */
export function warnOfOutages(jobs: readonly JobStatus[]): void {
  const stale = new Map(
    jobs.filter((job) => job.outage).map((job) => [`${job.host} ${job.scheduler} ${job.cluster}`, job]),
  );
  for (const job of stale.values()) warn(outageText(job, Date.now()) ?? "");
}

function remark(job: JobStatus): string {
  const isWaiting = job.state !== "RUNNING" && !isTerminal(job.state);
  const cause =
    job.cause === "EXIT_CODE" && job.exitCode ? `exit ${job.exitCode}` : job.cause && inWords(job.cause);
  return joined([
    job.attempt > 1 && `attempt ${job.attempt}`,
    job.tasks ? tasksText(job.tasks) : isTerminal(job.state) && cause,
    isWaiting && (job.held ? "held" : job.blocked ? "cannot start" : clip(flowed(job.reason), 60)),
  ]);
}

function clip(text: string, length: number): string {
  const characters = [...text];
  return characters.length > length ? `${characters.slice(0, length - 1).join("")}…` : text;
}
