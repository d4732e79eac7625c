import { isTerminal, type JobState } from "@hpc/core";
import type { JobStatus } from "../status.ts";

/**
 * Whether a job is in `state` or has passed through it. A job that was cancelled in the queue never reached
 * `RUNNING`, and of the ends a job reaches only its own.
 */
export function hasReached(job: JobStatus, state: JobState): boolean {
  if (isTerminal(state) || job.state === state) return job.state === state;
  if (state === "CREATED" || job.state === "SUCCEEDED") return true;
  const passed = new Set(job.transitions.map((transition) => transition.to));
  if (passed.has("RUNNING")) return true;
  if (state === "RUNNING") return false;
  // A job that the scheduler took and then ended was in its queue, seen there or not.
  return (
    passed.has("QUEUED") || (passed.has("SUBMITTED") && (state === "SUBMITTED" || isTerminal(job.state)))
  );
}
