import type { JobRuntime } from "@hpc/core";

export const runtime = {
  jobId: "$PJM_JOBID",
  runId: "${PJM_SUBJOBID:-$PJM_JOBID}",
  taskIndex: "PJM_BULKNUM",
  killSignals: ["XCPU"],
  jobName: "PJM_JOBNAME",
  idioms: { commands: "pjrsh|pjsub|pjstat|llio_transfer" },
} as const satisfies JobRuntime;
