import type { Duration, JobSpec, PartitionLimits } from "@hpc/core";
import type { Callbacks, Step } from "./step.ts";

/** What to do after a failure. `reason` is a sentence for people. */
export type Decision =
  | {
      action: "resubmit";
      spec: JobSpec;
      /** Which budget this spends: `maxHops` or `retry.maxAttempts`. */
      by: "step" | "retry";
      step: Step | null;
      delay: Duration;
      reason: string;
    }
  | {
      action: "fail";
      spec: null;
      /** The `fail` step, if the list reached one. */
      step: Step | null;
      reason: string;
      /** Present when the job has no policy for this failure, so that the reason is no news. */
      configured?: false;
    };

/** A count that is left out is taken to be all the earlier attempts that the other does not explain. */
export interface DecideOptions {
  /** The attempt that failed. Default 1. */
  attempt?: number;
  /** Resubmissions so far by the lists of steps. */
  hops?: number;
  /** Resubmissions so far by `retry`. */
  retries?: number;
  callbacks?: Callbacks;
  /** The partitions that the job could use, its own among them, tightest first. */
  partitions?: readonly PartitionLimits[];
}

export function giveUp(why: string, step: Step | null = null): Extract<Decision, { action: "fail" }> {
  return { action: "fail", spec: null, step, reason: `Not resubmitted: ${why}.` };
}
