import type { JobReport } from "@hpc/core";

type Ending = Pick<JobReport, "state" | "cause">;

const CANCELLED = { state: "CANCELLED" } as const;
const PREEMPTED = { state: "FAILED", cause: "PREEMPTED" } as const;
const NODE_FAILURE = { state: "FAILED", cause: "NODE_FAILURE" } as const;
/** The job shows as EXIT for a moment, on its way back to the queue. */
const REQUEUED = { state: "QUEUED" } as const;

/** LSF's reasons for a kill. Any other is a plain failure: more memory or time would not mend it. */
export const TERMINATIONS: Readonly<Record<string, Ending>> = {
  TERM_MEMLIMIT: { state: "FAILED", cause: "OUT_OF_MEMORY" },
  TERM_RUNLIMIT: { state: "TIMED_OUT", cause: "TIME_LIMIT" },
  TERM_PREEMPT: PREEMPTED,
  // A cloud has taken its host back. IBM's manual has the shorter name.
  TERM_RC: PREEMPTED,
  TERM_RC_RECLAIM: PREEMPTED,
  TERM_ZOMBIE: NODE_FAILURE,
  TERM_REMOVE_HUNG_JOB: NODE_FAILURE,
  TERM_OWNER: CANCELLED,
  TERM_ADMIN: CANCELLED,
  TERM_FORCE_OWNER: CANCELLED,
  TERM_FORCE_ADMIN: CANCELLED,
  TERM_BUCKET_KILL: CANCELLED,
  TERM_ORPHAN_SYSTEM: { state: "CANCELLED", cause: "DEPENDENCY" },
  TERM_REQUEUE_OWNER: REQUEUED,
  TERM_REQUEUE_ADMIN: REQUEUED,
  // A waiting member of a chunk was switched to another queue.
  TERM_OTHER: REQUEUED,
};

/** What a sentence like `TERM_OWNER: job killed by owner` means. */
export function terminationOf(reason = ""): Ending | undefined {
  return TERMINATIONS[/^TERM_[A-Z_]+/.exec(reason)?.[0] ?? ""];
}
