import { isTerminal } from "@hpc/core";
import type { ListFilter } from "./api.ts";
import { resolveNames } from "./catalog/names.ts";
import type { JobStatus } from "./status.ts";
import { NOW, type Tracker } from "./tracker.ts";

/** Active jobs come from their folders. Ended ones, and those whose folders cannot be read, come from the index. */
export async function list(tracker: Tracker, { all, limit, ...filter }: ListFilter): Promise<JobStatus[]> {
  const { catalog, engine } = tracker;
  const folders = await tracker.moveAll([], NOW);
  const isWanted = (job: JobStatus) =>
    (all || !isTerminal(job.state)) &&
    (filter.profile ?? job.profile) === job.profile &&
    (filter.scheduler ?? job.scheduler) === job.scheduler;

  const known = new Set(folders.map(({ dir }) => dir));
  const stored =
    all || engine.unreadable.size
      ? await catalog.views({ ...filter, limit, active: all ? undefined : true })
      : [];
  const others = stored.map(({ job }) => job).filter((job) => !known.has(job.jobDir));
  const isUnexplained = (job: JobStatus) => !isTerminal(job.state) && !engine.unreadable.has(job.jobDir);
  // Such a job was submitted a moment ago, or its folder is gone. Only a look tells which.
  const refs = await resolveNames(
    catalog,
    others.filter(isUnexplained).map(({ id }) => id),
  );
  const rest = [
    ...others.filter((job) => !isUnexplained(job)).map((job) => tracker.fromIndex(job)),
    ...refs.map((ref) => tracker.view(ref)),
  ];
  const jobs = [...rest, ...tracker.viewsOf(folders)].filter(isWanted);
  jobs.sort((a, b) => Number(a.createdAt > b.createdAt) - Number(a.createdAt < b.createdAt));
  return limit === undefined ? jobs : jobs.slice(Math.max(0, jobs.length - limit));
}
