import { availableParallelism, freemem, hostname, loadavg, totalmem } from "node:os";
import type { ListedJob, SavedOutput } from "@hpc/core";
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
    return rows.map(({ taskIndex, aliases, ...row }) => ({ ...row, taskRanges: toRanges(indices) }));
  });
  return [...listingsOf(job, running), ...waiting];
}

function toRanges(rising: readonly number[]): NonNullable<ListedJob["taskRanges"]> {
  const ranges: { first: number; last: number; step: number }[] = [];
  for (const index of rising) {
    const open = ranges.at(-1);
    if (open && open.first === open.last) open.step = index - open.last;
    if (open && open.last + open.step === index) open.last = index;
    else ranges.push({ first: index, last: index, step: 1 });
  }
  return ranges;
}
