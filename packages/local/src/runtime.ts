import type { JobRuntime } from "@hpc/core";
import { KILL_PATTERN } from "./kill-line.ts";
import { type JobRecord, runId } from "./spool/job.ts";

/** What the supervisor tells a job about itself. */
export const VARIABLES = {
  jobId: "HPC_LOCAL_JOB_ID",
  runId: "HPC_LOCAL_RUN_ID",
  cpus: "HPC_LOCAL_CPUS",
  /** Unique to one run, and inherited by all its processes, so that strays can be traced to it. */
  mark: "HPC_LOCAL_MARK",
  taskIndex: "HPC_LOCAL_ARRAY_TASK_ID",
  taskCount: "HPC_LOCAL_ARRAY_TASK_COUNT",
  taskMin: "HPC_LOCAL_ARRAY_TASK_MIN",
  taskMax: "HPC_LOCAL_ARRAY_TASK_MAX",
} as const;

export const runtime: JobRuntime = {
  // A script that is run by hand goes by its process id.
  jobId: `\${${VARIABLES.jobId}:-$$}`,
  runId: `\${${VARIABLES.runId}:-$$}`,
  taskIndex: VARIABLES.taskIndex,
  taskCount: VARIABLES.taskCount,
  taskMin: VARIABLES.taskMin,
  taskMax: VARIABLES.taskMax,
  killPattern: KILL_PATTERN,
};

export function markOf(job: JobRecord, task: number): string {
  return `${job.nonce}.${task}`;
}

/** The mark of a command that was let into a run from outside. */
export function guestMark(mark: string): string {
  return `${mark}.guest`;
}

export function jobVariables(job: JobRecord, task: number): Record<string, string> {
  return {
    [VARIABLES.jobId]: job.id,
    [VARIABLES.runId]: runId(job.id, job.tasks && task),
    [VARIABLES.cpus]: String(job.cores),
    [VARIABLES.mark]: markOf(job, task),
    ...(job.tasks && {
      [VARIABLES.taskIndex]: String(task),
      [VARIABLES.taskCount]: String(job.tasks.length),
      [VARIABLES.taskMin]: String(job.tasks[0]),
      [VARIABLES.taskMax]: String(job.tasks.at(-1)),
    }),
  };
}
