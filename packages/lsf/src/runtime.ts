import type { JobRuntime } from "@hpc/core";
import { KILL_PATTERN } from "./job-report.ts";

/** Tells the job that `LSB_NTRIES` was set for bsub alone. */
export const TRIES_MARK = "_HPC_LSB_NTRIES";

export const RESTORE_TRIES = `[ -z "\${${TRIES_MARK}-}" ] || unset LSB_NTRIES ${TRIES_MARK}`;

export const runtime = {
  jobId: "$LSB_JOBID",
  runId: '$LSB_JOBID$([ "${LSB_JOBINDEX:-0}" = 0 ] || echo "[$LSB_JOBINDEX]")',
  taskIndex: "LSB_JOBINDEX",
  taskMax: "LSB_JOBINDEX_END",
  killPattern: KILL_PATTERN,
  cgroupPattern: "*/lsf/*job.[0-9]*",
  // USR2 comes at the run limit. Every other kill starts with INT.
  killSignals: ["USR2", "INT"],
  jobName: "LSB_JOBNAME",
  idioms: { commands: "jsrun|lrun|blaunch|bsub|bjobs|bkill", variables: "LS_SUBCWD|LSF_\\w+" },
  prelude: [
    RESTORE_TRIES,
    // A queue's REQUEUE_EXIT_VALUES would run the program again after its end was recorded.
    `trap 'case " \${LSB_EXIT_REQUEUE-} " in *" $? "*) exit 1 ;; esac' EXIT`,
  ],
} as const satisfies JobRuntime;
