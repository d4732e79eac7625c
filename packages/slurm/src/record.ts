import type { JobReport, ListedJob, Memory } from "@hpc/core";
import type { JobId } from "./job-id.ts";
import type { Row } from "./table.ts";

export type Facts = Omit<JobReport, "schedulerJobId" | "taskIndex" | "token">;

/** What the queue or accounting holds on one job, array task or component of a heterogeneous job. */
export interface JobRecord extends JobId {
  /** Its own number, which a task gets when it starts. */
  runId?: string;
  /** Set, in place of `task`, where the queue folds waiting tasks into one row. */
  taskRanges?: ListedJob["taskRanges"];
  facts: Facts;
  /** What it was read from, for the columns that only some callers ask for. */
  row: Row;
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

/** What could be read of some output, and how many records could not. */
export interface Reading<Item> {
  records: Item[];
  damaged: number;
}

export interface StepEvidence {
  rows: readonly Row[];
  peakMemory?: Memory;
  /** Set when a step was killed for memory: a sentence that says how we know. */
  outOfMemory?: string;
}

export function hasEnded({ state }: Facts): boolean {
  return state !== "QUEUED" && state !== "RUNNING";
}

/** As against a component of a heterogeneous job. */
export function isWholeJob(record: JobRecord): boolean {
  return record.component === undefined;
}

/** Tells apart the tasks or components of one job. */
export function recordKey({ job, task, component }: JobId): string {
  return `${job}_${task ?? ""}+${component ?? ""}`;
}
