import type { Duration } from "./duration.ts";
import type { Memory } from "./memory.ts";
import type { Cause, JobState } from "./state.ts";

/** A job to ask about, by its id, by the token that it was rendered with, or by both. */
export interface JobQuery {
  schedulerJobId?: string;
  token?: string;
  /** No later than the real submission. Bounds a search of the accounting records. */
  since?: Date;
}

/** What a scheduler says of one job, or one task of an array. What it does not know is left out. */
export interface JobReport {
  /** The id that `submit` gave. The tasks of an array share it. */
  schedulerJobId: string;
  /** Other spellings of the id, by which a user may have asked for this job or task. */
  aliases?: string[];
  /** The task's index as the scheduler counts it. Folded ranges are expanded, one report to a task. */
  taskIndex?: number;
  /** The token that the job was rendered with. Null when it is known to have none, and so is a stranger's. */
  token?: string | null;
  /** A suspended job, one that is still being cleared up, and one in an unfamiliar state have not ended. */
  state: Exclude<JobState, "CREATED" | "SUBMITTED" | "LOST">;
  /** The scheduler's own word. */
  rawState: string;
  cause?: Cause;
  /** Why it waits or how it ended, as a sentence for people. */
  reason?: string;
  /** Set when the job can never start as it stands: what to do about it. */
  remedy?: string;
  held?: boolean;
  /** The script's exit status, from 0 to 255. */
  exitCode?: number;
  /** The number of the signal that killed the script. */
  signal?: number;
  /** How often the scheduler has requeued it. */
  restarts?: number;
  name?: string;
  user?: string;
  partition?: string;
  submittedAt?: Date;
  startedAt?: Date;
  finishedAt?: Date;
  estimatedStartAt?: Date;
  nodes?: number;
  /** Granted on all nodes together. */
  cpus?: number;
  gpus?: number;
  /** Granted: one of these two. */
  mem?: Memory;
  memPerCpu?: Memory;
  time?: Duration;
  /** The most that it was seen to use on one node. */
  peakMemory?: Memory;
  command?: string;
  cwd?: string;
  stdoutPath?: string;
  stderrPath?: string;
}

/**
 * A job that is missing from an answer is one that the scheduler does not know. `partial` says why that
 * may be untrue of ended jobs, as when accounting is down. Output that is cut off or garbled is no answer.
 */
export type QueryResult =
  { outcome: "answered"; jobs: JobReport[]; partial?: string } | { outcome: "unanswered"; message: string };

/** A line that the scheduler wrote when it killed a job. */
export interface KillSign {
  cause:
    | Extract<Cause, "OUT_OF_MEMORY" | "TIME_LIMIT" | "PREEMPTED" | "NODE_FAILURE">
    | "CANCELLED"
    | "REQUEUED";
  line: string;
  peakMemory?: Memory;
  /** The limit that the line names, per node. */
  grantedMemory?: Memory;
}
