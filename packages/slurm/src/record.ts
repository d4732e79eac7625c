import type { JobReport, Memory } from "@hpc/core";
import type { JobId } from "./job-id.ts";

export type Facts = Omit<JobReport, "schedulerJobId" | "taskIndex" | "token">;

/** What the queue or accounting holds on one job, array task or component of a heterogeneous job. */
export interface JobRecord extends JobId {
  /** Its own number, which a task gets when it starts. */
  runId?: string;
  facts: Facts;
  workDir?: string;
  comment?: string;
  /** Slurm's file patterns. */
  stdout?: string;
  stderr?: string;
  /** Where the script runs. */
  node?: string;
  /** Accounting only: what its steps show. */
  steps?: StepEvidence;
}

export interface StepEvidence {
  peakMemory?: Memory;
  /** Set when a step was killed for memory: a sentence that says how we know. */
  outOfMemory?: string;
}

export function hasEnded({ state }: Facts): boolean {
  return state !== "QUEUED" && state !== "RUNNING";
}

/** Tells apart the tasks or components of one job. */
export function recordKey({ job, task, component }: JobId): string {
  return `${job}_${task ?? ""}+${component ?? ""}`;
}
