import type { JobRuntime } from "@hpc/core";

/** Grid Engine runs a job again after exit status 99, and blocks it and its dependants after 100. */
export const SHIELD = `case $_hpc_code in 99 | 100) echo "hpc: exit status $_hpc_code is special to Grid Engine, which is told 1." >&2; exit 1 ;; esac`;

export const runtime = {
  jobId: "$JOB_ID",
  runId: "$JOB_ID${_hpc_task_suffix-}",
  restartCount: "RESTARTED",
  taskIndex: "SGE_TASK_ID",
  taskMin: "SGE_TASK_FIRST",
  taskMax: "SGE_TASK_LAST",
  // USR2 announces a kill under -notify, and XCPU a soft limit on memory or CPU time.
  killSignals: ["USR2", "XCPU"],
  jobName: "JOB_NAME",
  idioms: { commands: "qrsh|qsub|qstat|qdel", variables: "NSLOTS|NHOSTS|PE_HOSTFILE|JOB_NAME" },
  prelude: [`trap '_hpc_code=$?; ! declare -F _hpc_forget >/dev/null || _hpc_forget; ${SHIELD}' EXIT`],
} as const satisfies JobRuntime;
