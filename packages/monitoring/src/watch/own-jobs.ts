import type { Client, JobStatus } from "@hpc/client";
import { isTerminal } from "@hpc/core";
import type { WatchedJob } from "./api.ts";
import type { Sighting } from "./job-events.ts";

/** How many of the newest jobs are searched for those that began and ended between two checks. */
const RECENT_JOBS = 1000;

const WATCHED: readonly (keyof WatchedJob)[] = [
  "id",
  "schedulerJobId",
  "name",
  "state",
  "cause",
  "reason",
  "exitCode",
  "partition",
  "startedAt",
  "finishedAt",
  "tasks",
];

/** The store's jobs on the client's cluster that are active, or were made after `since`. */
export async function listOwnJobs(client: Client, since: string | null): Promise<JobStatus[]> {
  const { scheduler, host } = await client.site();
  const filter = { scheduler: scheduler.name };
  const active = await client.list(filter);
  const recent = since ? await client.list({ ...filter, all: true, limit: RECENT_JOBS }) : [];
  const brief = recent.filter((job) => isTerminal(job.state) && job.createdAt >= (since as string));
  return [...active, ...brief].filter((job) => job.host === host.alias);
}

export function ownSighting(status: JobStatus, since: string): Sighting {
  const job = Object.fromEntries(WATCHED.map((key) => [key, status[key]])) as Pick<
    JobStatus,
    keyof WatchedJob
  >;
  return { job, steps: status.transitions, isOld: status.createdAt <= since };
}
