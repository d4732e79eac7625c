import type { JobRuntime } from "@hpc/core";
import { KILL_PATTERN } from "./kill-lines.ts";

export const runtime = {
  // A batch script has no FLUX_JOB_ID: it is the first program of a new instance, not a task of the job.
  jobId: "${FLUX_ENCLOSING_ID/#ƒ/f}",
  killPattern: KILL_PATTERN,
  killSignals: ["ALRM"],
  idioms: { commands: "flux" },
} as const satisfies JobRuntime;

/** Older versions lack the variable. This must come before any use of `runtime.jobId`. */
export const FIND_JOB_ID = ': "${FLUX_ENCLOSING_ID:=$(flux getattr jobid 2>/dev/null)}"';
