import type { Client } from "@hpc/client";
import type { JobLocation } from "@hpc/client/internal";
import { type HistoryQuery, type MeasuredJob, SchedulerError } from "@hpc/core";
import {
  findOwnJob,
  idsToAsk,
  indexJobs,
  isOwnName,
  jobsNamed,
  livesAt,
  refuseOwnNames,
  unknownJobs,
} from "../names.ts";
import { silenceOf } from "../site.ts";

export type JobSite = NonNullable<JobLocation["site"]>;

export interface NamingOptions {
  /** A scheduler's id means the job on the client's own cluster, even if one of hpc's jobs elsewhere has it too. */
  onlyHere?: boolean;
}

/** Tells hpc's own jobs from the ids that only the scheduler can know. */
export async function sortIds(client: Client, ids: readonly string[], { onlyHere }: NamingOptions) {
  const [own, others] = [new Set<string>(), new Set<string>()];
  for (const id of ids) {
    const job = await findOwnJob(client, id);
    if (job && (!onlyHere || isOwnName(id, job) || livesAt(job, await client.site()))) own.add(job.id);
    else others.add(id);
  }
  return { own: [...own], others: [...others] };
}

/** Jobs by the scheduler's ids. Throws a `NotFoundError` unless each id names one. */
export async function findOthers(client: Client, ids: readonly string[], brief = false) {
  const site = await client.site();
  try {
    return { site, ...(await findAll(site, ids, brief)) };
  } catch (error) {
    await refuseOwnNames(client, ids);
    throw error;
  }
}

export async function askHistory(site: JobSite, query: HistoryQuery) {
  const answer = await site.connection.history?.(query);
  if (answer?.outcome === "answered") return answer;
  const message = answer
    ? silenceOf(site, answer)
    : `The scheduler ${site.scheduler.name} cannot say what its jobs use.`;
  return { outcome: "unanswered", message, isLacking: !answer } as const;
}

async function findAll(site: JobSite, ids: readonly string[], brief: boolean) {
  const ask = async (some: readonly string[]) => {
    const answer = await askHistory(site, { ids: [...new Set(some.flatMap(idsToAsk))], brief });
    if (answer.outcome === "answered") return answer;
    throw new SchedulerError(answer.message);
  };
  const { jobs, partial } = await ask(ids);
  const byId = indexJobs(jobs);
  const named = new Set<MeasuredJob>();
  for (const id of ids) {
    let found = jobsNamed(id, byId);
    // Only the scheduler knows all its spellings, so an id that seems to be missing is asked about alone.
    if (!found.length && idsToAsk(id).every((each) => each === id)) {
      const alone = ids.length === 1 ? jobs : (await ask([id])).jobs;
      found = alone.flatMap(({ schedulerJobId, taskIndex }) =>
        (byId.get(schedulerJobId) ?? []).filter((job) => job.taskIndex === taskIndex),
      );
    }
    if (!found.length) throw unknownJobs(site, [id], partial);
    for (const job of found) named.add(job);
  }
  return { jobs: jobs.filter((job) => named.has(job)), partial };
}
