import { ConfigError, Duration, isTerminal, JOB_STATES, TimeoutError } from "@hpc/core";
import type { WaitOptions } from "../api.ts";
import type { Ref } from "../catalog/names.ts";
import type { PollingStrategy } from "../polling.ts";
import type { JobStatus } from "../status.ts";
import type { Tracker } from "../tracker.ts";
import { hasReached } from "../view/reached.ts";
import { waitingNotices } from "./notices.ts";
import type { Watch } from "./watch.ts";

export interface Waiting {
  tracker: Tracker;
  watch: Watch;
  polling: PollingStrategy;
  /** Aborted when the client is closed. */
  closing: AbortSignal;
}

/** However short the time limit, the jobs are given this long for one first look. */
const FIRST_LOOK_MS = 3000;

export async function wait(
  waiting: Waiting,
  refs: readonly Ref[],
  options: WaitOptions = {},
): Promise<JobStatus[]> {
  let last: JobStatus[] = [];
  for await (const { jobs, changed } of follow(waiting, refs, options)) {
    last = jobs;
    if (changed) options.onProgress?.(jobs);
  }
  return last;
}

/** Yields the jobs after each look, changed or not, up to the look that finds them all there. */
export async function* follow(
  { tracker, watch, polling, closing }: Waiting,
  refs: readonly Ref[],
  options: WaitOptions,
) {
  const { until, timeout } = options;
  if (until !== undefined && !JOB_STATES.includes(until)) {
    throw new ConfigError(
      `${JSON.stringify(until)} is not a state to wait for. Choose from ${JOB_STATES.join(", ")}.`,
    );
  }
  const isThere = (job: JobStatus) =>
    isTerminal(job.state) || (until !== undefined && hasReached(job, until));
  const { world } = tracker.engine;
  const limit = timeout === undefined ? null : Duration.parse(timeout);
  const stop = new AbortController();
  const signal = AbortSignal.any([stop.signal, closing, ...(options.signal ? [options.signal] : [])]);
  const notify = waitingNotices(tracker.events);
  let [jobs, shown, hasLooked] = [refs.map((ref) => tracker.view(ref)), [] as JobStatus[], false];

  const timedOut = () => {
    const left = jobs.filter((job) => !isThere(job));
    const names = left.slice(0, 3).map((job) => `${job.id} is ${job.state}`);
    const more = left.length > 3 ? `, and ${left.length - 3} more have not got there` : "";
    return new TimeoutError(
      `Gave up waiting after ${limit}: ${names.join(", ")}${more}. Nothing was cancelled.`,
    );
  };
  const deadline = world.now() + (limit?.milliseconds ?? Number.POSITIVE_INFINITY);
  const expire = async (length: number) => {
    await world.sleep(length, signal);
    if (!hasLooked) await world.sleep(Math.max(0, FIRST_LOOK_MS - length), signal);
    stop.abort(timedOut());
  };
  if (limit) void expire(limit.milliseconds);

  try {
    for await (const _ of watch.looks(
      { places: refs.filter((ref) => !ref.record), polling: options.polling ?? polling },
      signal,
    )) {
      hasLooked = true;
      jobs = refs.map((ref) => tracker.view(ref));
      const changed = jobs.some((job, at) => !isSame(job, shown[at]));
      shown = jobs;
      yield { jobs, changed };
      if (jobs.every(isThere)) return;
      notify(jobs, world.now());
      if (world.now() >= deadline) throw timedOut();
    }
  } finally {
    stop.abort();
  }
}

function isSame(job: JobStatus, before: JobStatus | undefined): boolean {
  return (
    job === before || (job.attempts === before?.attempts && job.outage?.message === before.outage?.message)
  );
}
