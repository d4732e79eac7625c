import { isTerminal, type JobState } from "@hpc/core";
import type { JobWatchEvent, WatchedJob } from "./api.ts";

/** The states that are news. */
const TYPES: Partial<Record<JobState, JobWatchEvent["type"]>> = {
  QUEUED: "queued",
  RUNNING: "started",
  SUCCEEDED: "succeeded",
  FAILED: "failed",
  CANCELLED: "cancelled",
  TIMED_OUT: "timedOut",
  LOST: "lost",
};

export type Step = Pick<JobWatchEvent, "from" | "to" | "at" | "reason">;

/** A job at one check, with every step that it is known to have taken. */
export interface Sighting {
  job: WatchedJob;
  steps: readonly Step[];
  /** It was there before the watch began, so its past is no news. */
  isOld: boolean;
}

/** The events between two sightings of a job. */
export function eventsBetween(before: Sighting | undefined, after: Sighting, at: string): JobWatchEvent[] {
  const { job, steps, isOld } = after;
  const { state: to, reason } = job;
  const present = { from: before?.job.state ?? null, to, at: job.finishedAt ?? at, reason };
  if (!before && isOld && !isTerminal(to)) return [{ type: "found", ...present, job }];

  // A step that is learnt late slips in before others, so steps are told apart by more than their place.
  const known = countStates((before ?? (isOld ? after : undefined))?.steps ?? []);
  const fresh = steps.filter((step) => {
    const left = known.get(step.to) ?? 0;
    known.set(step.to, left - 1);
    return left <= 0;
  });
  const isLate = present.from === to && fresh.at(-1)?.to !== to;
  return (isLate ? [] : fresh.length ? fresh : [present]).flatMap((step) => {
    const type = TYPES[step.to];
    return type ? [{ type, ...step, job }] : [];
  });
}

function countStates(steps: readonly Step[]): Map<JobState, number> {
  const counts = new Map<JobState, number>();
  for (const { to } of steps) counts.set(to, (counts.get(to) ?? 0) + 1);
  return counts;
}
