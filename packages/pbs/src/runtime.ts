import type { JobRuntime } from "@hpc/core";
import { KILL_PATTERN } from "./kill-lines.ts";

/** Carries the token. Both families keep a job's variables, in the queue and in history. */
export const TOKEN_VARIABLE = "HPC_SUBMISSION";

export const runtime = {
  // Torque has no variable for the array's id, so the index is taken out of the task's.
  jobId: "${PBS_JOBID/\\[*\\]/[]}",
  runId: "$PBS_JOBID",
  taskIndex: "PBS_ARRAY_INDEX",
  taskIndexAliases: ["PBS_ARRAYID"],
  killPattern: KILL_PATTERN,
  // /pbs_jobs.service/jobid/7.head, /pbspro/7.head and /torque/7.head.
  cgroupPattern: "/[pt][bo][sr]*/[0-9]*",
  idioms: { commands: "pbsdsh|pbs_tmrsh|aprun|qsub|qstat|qdel", variables: "NCPUS" },
  prelude: ['[ -z "${PBS_ARRAYID-}" ] || { export PBS_ARRAY_INDEX="$PBS_ARRAYID"; unset PBS_ARRAYID; }'],
} as const satisfies JobRuntime;
