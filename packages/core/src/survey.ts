import type { Duration } from "./duration.ts";
import type { Environment } from "./host.ts";
import type { Inventory } from "./inventory.ts";
import type { Memory } from "./memory.ts";
import type { JobReport } from "./report.ts";

// What a cluster is doing, whoever submitted. A fact that the scheduler does not give is left out.

/** What commands printed, by the name of the file that it is saved under. */
export type SavedOutput = Readonly<Record<string, string>>;

/** What the caller needs, so that a scheduler can ask for less. It may return more. */
export interface SurveyScope {
  /** `nodes` includes the partitions. */
  only?: "jobs" | "nodes";
  /** Only this user's jobs. */
  user?: string;
}

export interface Survey extends Inventory {
  /** The jobs that have not ended. */
  jobs: ListedJob[];
  /** What could not be read or asked, such as a malformed line, as sentences. */
  warnings?: string[];
}

/** Anyone's job, or a task of an array. `nodes`, `cpus`, `gpus` and `mem` are what it asks for until it starts. */
export interface ListedJob extends JobReport {
  /** Set, in place of `taskIndex`, for waiting tasks that the scheduler lists as one row. */
  taskRanges?: { first: number; last: number; step: number }[];
  account?: string;
  qos?: string;
  /** In the scheduler's own scale. */
  priority?: number;
  /** Where the scheduler counts it. Otherwise it follows from the times. */
  elapsed?: Duration;
  /** Where it runs, in the scheduler's order. Names are those of the nodes. */
  hosts?: Allocation[];
}

/** What a job has on one node. */
export interface Allocation {
  name: string;
  cpus?: number;
  /** Which, counted from 0 on that node. */
  cores?: number[];
  gpus?: number;
}

/** Jobs by id, or else all that were in the scheduler at some time after `since`. */
export interface HistoryQuery {
  /** Any spelling that a user may type. An array's id stands for all its tasks. */
  ids?: readonly string[];
  since?: Date;
  /** Default: every user whose jobs may be seen. */
  user?: string;
  partition?: string;
  /** States are enough, so what the jobs used need not be asked. */
  brief?: boolean;
}

/** A job or task, running or ended, with what all its steps and processes have used together. */
export interface MeasuredJob extends ListedJob {
  cpuSeconds?: number;
  /** The peak of the whole job, over all its nodes. `peakMemory` is that of one node. */
  peakTotalMemory?: Memory;
  /** Why the true peak may be higher, as a sentence. */
  peakDoubt?: string;
  diskReadBytes?: number;
  diskWrittenBytes?: number;
}

export interface EntryRequest {
  command: readonly string[];
  /** Give the command a terminal. */
  terminal?: boolean;
  /** Default: the job's first node. */
  node?: string;
}

/** A command for the scheduler's host that runs another inside a job, passing on its streams and exit status. */
export interface Entry {
  command: string;
  args: string[];
  env?: Environment;
  unset?: string[];
  /** Variables that all the job's processes have and no other job's, by which they are found on a node. */
  marks: Environment;
}
