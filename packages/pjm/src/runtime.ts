import type { JobRuntime } from "@hpc/core";

export const runtime = {
  jobId: "$PJM_JOBID",
  runId: "${PJM_SUBJOBID:-$PJM_JOBID}",
  taskIndex: "PJM_BULKNUM",
  killSignals: ["XCPU"],
} as const satisfies JobRuntime;
