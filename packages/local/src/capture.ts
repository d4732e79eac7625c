import { availableParallelism, freemem, hostname, loadavg, totalmem } from "node:os";
import type { ListedJob, SavedOutput } from "@hpc/core";
import { toTaskRanges } from "@hpc/core/script";
import type { LocalOptions } from "./options.ts";
import { listingsOf } from "./reports.ts";
import type { Job } from "./spool/job.ts";
import { formatSurvey } from "./survey.ts";

/** This machine and its unfinished jobs. Jobs queue for cores alone, so no memory counts as given out. */
export function capture(jobs: readonly Job[], options: LocalOptions): SavedOutput {
  const total = options.cpus ?? availableParallelism();
  const asked = jobs.reduce((cores, { running, record }) => cores + running * record.cores, 0);
  const machine = {
    name: hostname(),
    // A job that asks for more cores than there are runs alone.
    cpus: { total, used: Math.min(asked, total) },
    memory: { total: totalmem(), consumed: totalmem() - freemem() },
    load: loadavg()[0],
  };
  return formatSurvey(machine, jobs.flatMap(foldedListings));
}

function foldedListings(job: Job): ListedJob[] {
  const [running, ready, held]: [number[], number[], number[]] = [[], [], []];
  for (const [index, task] of job.tasks)
    if (!task.end) (task.start ? running : task.held ? held : ready).push(index);
  const waiting = [ready, held].flatMap((indices) => {
    const rows = listingsOf(job, indices.slice(0, 1));
    if (indices.length < 2) return rows;
    return rows.map(({ taskIndex, aliases, ...row }) => ({ ...row, taskRanges: toTaskRanges(indices) }));
  });
  return [...listingsOf(job, running), ...waiting];
}
