import type { Answer, HistoryQuery, MeasuredJob } from "@hpc/core";
import { foldWaitingTasks } from "@hpc/core/script";
import type { Run } from "./commands.ts";
import type { PjmOptions } from "./options.ts";
import { daysToSearch, list, merge } from "./pjstat.ts";
import { toMeasured } from "./reports.ts";

export async function history(
  run: Run,
  options: PjmOptions,
  { ids, since, user, partition }: HistoryQuery,
  now: Date,
): Promise<Answer<{ jobs: MeasuredJob[]; partial?: string }>> {
  const queue = await list(run, options);
  if ("failure" in queue) return { outcome: "unanswered", message: queue.failure };
  const days = daysToSearch([ids ? {} : { since }], options, now);
  const past = await list(run, options, days);
  const asked = new Set(ids);
  // The table of ended jobs has no users or times, and is the asker's own.
  const isWanted = (job: MeasuredJob) =>
    (!user || (job.user ?? user) === user) &&
    (!partition || job.partition === partition) &&
    (ids
      ? [job.schedulerJobId, ...(job.aliases ?? [])].some((id) => asked.has(id))
      : !since || !job.finishedAt || job.finishedAt >= since);
  const jobs = toMeasured(merge(queue.rows, "rows" in past ? past.rows : []), now).filter(isWanted);
  const partial =
    "failure" in past
      ? `PJM's history did not answer: ${past.failure}`
      : days === 0 && "Ended jobs are missing, as the option accounting is off.";
  return { outcome: "answered", jobs: foldWaitingTasks(jobs), ...(partial && { partial }) };
}
