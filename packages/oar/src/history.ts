import type { Answer, HistoryQuery, MeasuredJob } from "@hpc/core";
import type { Run } from "./commands.ts";
import { foldWaiting, listedJobs } from "./jobs.ts";
import { listJobs } from "./oarstat.ts";
import type { OarOptions } from "./options.ts";
import { ACTIVE, ownedBy, select } from "./selection.ts";

/** OAR keeps every job's times and resources for good, and nothing of what it used. */
export async function history(
  run: Run,
  options: OarOptions,
  { ids, since, user, partition, brief }: HistoryQuery,
): Promise<Answer<{ jobs: MeasuredJob[]; partial?: string }>> {
  const start = Math.floor((since?.getTime() ?? Date.now()) / 1000);
  const conditions = ids
    ? select(ids.map((schedulerJobId) => ({ schedulerJobId })))
    : [`((${ACTIVE} OR stop_time >= ${start})${ownedBy(user)})`];
  const listing = await listJobs(run, conditions);
  if (listing.outcome === "unanswered") return listing;

  const asked = new Set(ids);
  const isAsked = ({ schedulerJobId, aliases = [], finishedAt }: MeasuredJob) =>
    ids
      ? [schedulerJobId, ...aliases].some((id) => asked.has(id))
      : !finishedAt || finishedAt.getTime() >= start * 1000;
  const jobs = listedJobs(listing.records, options).filter(
    (job) =>
      isAsked(job) && (user ?? job.user) === job.user && (partition ?? job.partition) === job.partition,
  );
  const partial = [listing.partial, !brief && "OAR does not measure CPU time, memory or disk use."]
    .filter(Boolean)
    .join(" ");
  return { outcome: "answered", jobs: foldWaiting(jobs), ...(partial && { partial }) };
}
