import { type Client, fixedPolling, type JobStatus } from "@hpc/client";
import { ConfigError, isTerminal } from "@hpc/core";
import { findOwnJob, isOwnName, livesAt, refuseOwnNames, unknownJobs } from "../names.ts";
import type { JobWatchEvent, JobWatchSummary, WatchJobsOptions } from "./api.ts";
import { eventsBetween, type Sighting } from "./job-events.ts";
import { requireJobList } from "./lookout.ts";
import { OtherJobs } from "./other-jobs.ts";
import { listOwnJobs, ownSighting } from "./own-jobs.ts";
import { type CheckContext, iso, nowOf, record, repeat } from "./repeat.ts";

/**
 * Reports each transition of some jobs once, and unless `continuous` returns when all have ended. The store's jobs
 * are retried meanwhile, and an attempt that is made up for is no failure. Throws a `NotFoundError` for an unknown id.
 */
export async function watchJobs(client: Client, options: WatchJobsOptions): Promise<JobWatchSummary> {
  const { ids = [], all = false, continuous = false } = options;
  if (all === ids.length > 0) throw new ConfigError("Name the jobs to watch or ask for all, but not both.");
  const startedAt = nowOf(options);
  const own = new Map<string, JobStatus>();
  const others = new OtherJobs(client);
  const told = new Map<string, Sighting>();
  const events: JobWatchEvent[] = [];
  const callbacks = {
    found: undefined,
    queued: undefined,
    started: options.onStarted,
    succeeded: options.onSucceeded,
    failed: options.onFailed,
    cancelled: options.onCancelled,
    timedOut: options.onTimedOut,
    lost: options.onLost,
  };
  const activeOwn = () => [...own.values()].filter((job) => !isTerminal(job.state)).map((job) => job.id);
  /** Whether the first list of jobs is complete. */
  let hasBegun = false;

  async function checkNamed(context: CheckContext): Promise<void> {
    if (hasBegun) await others.update(context).catch(context.fail);
    else for (const job of await resolveNames(client, ids, others, context.now)) own.set(job.id, job);
    // One that has ended may be retried by hand.
    await refreshOwn(continuous || !hasBegun ? [...own.keys()] : activeOwn(), context);
    hasBegun = true;
  }

  async function checkAll(context: CheckContext): Promise<void> {
    await requireJobList(client);
    const discovers = continuous || !hasBegun;
    const since = hasBegun ? startedAt : null;
    const listed = discovers ? await listOwnJobs(client, since === null ? null : iso(since)) : [];
    for (const job of listed) own.set(job.id, job);
    await refreshOwn(activeOwn(), context);
    const known = new Set([...own.values()].map((job) => job.schedulerJobId));
    await others.update(context, discovers ? { since, own: known } : undefined).then(() => {
      hasBegun = true;
    }, context.fail);
  }

  async function refreshOwn(wanted: readonly string[], { fail }: CheckContext): Promise<void> {
    for (const job of wanted.length ? await client.status(wanted) : []) {
      own.set(job.id, job);
      if (job.outage) fail(`${job.scheduler} did not answer: ${job.outage.message}`);
    }
  }

  const summary = await repeat<{ sightings: Sighting[]; at: string }>(
    {
      async check(context) {
        await (all ? checkAll(context) : checkNamed(context));
        const sightings = [...own.values()].map((job) => ownSighting(job, iso(startedAt)));
        return { sightings: [...sightings, ...others.jobs.values()], at: iso(context.now) };
      },
      async tell({ sightings, at }, call) {
        const news = sightings.flatMap((sighting) => eventsBetween(told.get(sighting.job.id), sighting, at));
        for (const sighting of sightings) told.set(sighting.job.id, sighting);
        for (const event of news.sort((a, b) => Date.parse(a.at) - Date.parse(b.at))) {
          record(events, event);
          await call(event, options.onEvent, callbacks[event.type]);
        }
        return !continuous && hasBegun && sightings.every(({ job }) => isTerminal(job.state));
      },
      // Waiting reads receipts, so retries are sent and the last end is seen without waiting for the interval.
      meanwhile: (interval, signal) =>
        activeOwn().length
          ? client.wait(activeOwn(), { signal, polling: fixedPolling(interval) })
          : undefined,
    },
    options,
  );
  return { ...summary, jobs: [...told.values()].map(({ job }) => job), events };
}

/** Returns the named jobs that are in the store, and hands the rest to `others`. */
async function resolveNames(client: Client, ids: readonly string[], others: OtherJobs, now: number) {
  const found = new Map<string, JobStatus | null>();
  for (const name of ids.map((id) => String(id).trim())) found.set(name, await findOwnJob(client, name));
  // An id that an ended job once had on some other cluster may be in use on this one.
  const isDoubtful = (name: string, job: JobStatus | null) =>
    !job || (isTerminal(job.state) && !isOwnName(name, job));
  const doubtful = [...found].filter(([name, job]) => isDoubtful(name, job));
  if (!doubtful.length) return [...found.values()] as JobStatus[];

  const site = await client.site();
  const asked = doubtful.flatMap(([name, job]) => (job && livesAt(job, site) ? [] : [name]));
  const unknown = (asked.length ? await others.add(asked, now) : []).filter((name) => !found.get(name));
  if (unknown.length) {
    await refuseOwnNames(client, unknown);
    throw unknownJobs(site, unknown);
  }
  return [...found].flatMap(([name, job]) => (job && !others.jobs.has(name) ? [job] : []));
}
