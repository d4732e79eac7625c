import type { Cause, JobState, NativeDependency } from "@hpc/core";
import type { Owner } from "@hpc/store/lease";
import type { Transition } from "../status.ts";
import type { StoredSpec } from "./record.ts";

// Times are milliseconds since the epoch, and memory is in bytes.

/** All that has happened to a job. A plain job has one task. */
export interface Progress {
  tasks: readonly Task[];
  batches: readonly Batch[];
  /** How attempts differ from the job's spec: keys that are set, or null to unset. The first is empty. */
  requests: readonly StoredSpec[];
  /** The number of tokens issued. */
  sequence: number;
  /** Positions in `upstreams` of the edges that are met. They stay met, whatever becomes of the upstream. */
  satisfied: readonly number[];
  warnings: readonly string[];
  /** When the newest answer used here was asked for. An older answer is ignored. */
  askedAt?: number;
  /** The user cancelled the whole job. */
  cancelled?: boolean;
  throttle?: Throttle;
  maxArraySize?: number;
  /** The scheduler refused a dependency, so the job waits here instead. */
  waitsHere?: boolean;
  wakers?: readonly Waker[];
  /** The site runs no follow-up jobs. */
  noFollowUps?: boolean;
  /** An array's transitions up to its last manual retry. */
  history?: readonly Transition[];
  /** The end whose notifications have been stored for sending. */
  announced?: string;
}

/** Its attempts, oldest first. Never empty. */
export type Task = readonly Attempt[];

export interface Attempt {
  number: number;
  /** `CREATED` while it waits here, bound to no batch or to one in doubt. */
  state: JobState;
  /** Its position in `requests`. */
  request: number;
  /** What brought it about. The first attempt has none. */
  by?: "step" | "retry" | "requeue" | "user";
  createdAt: number;
  notBefore?: number;
  /** The token of the batch that carries it. */
  batch?: string;
  submittedAt?: number;
  queuedAt?: number;
  startedAt?: number;
  finishedAt?: number;
  estimatedStartAt?: number;
  /** When the user asked to cancel it. */
  stopAt?: number;
  /** When it first looked as if it had ended, without proof. */
  doubtAt?: number;
  /** When it was first missing from an answer. */
  missingAt?: number;
  /** When it was declared lost. Kept if later evidence corrects that. */
  lostAt?: number;
  foundAt?: number;
  /** The scheduler's count of requeues when it started. */
  restarts?: number;
  held?: boolean;
  cause?: Cause;
  reason?: string;
  remedy?: string;
  evidence?: string[];
  action?: string;
  exitCode?: number;
  peakMemory?: number;
  partition?: string;
  /** Set when the job names its own log files. */
  stdout?: LogPlace;
  stderr?: LogPlace;
}

/** Attempts that share a file each start at their own offset. */
export interface LogPlace {
  path: string;
  offset: number;
}

/** One submission: a script that was, or is about to be, handed to the scheduler. It is never sent twice. */
export interface Batch {
  token: string;
  /** Positions in `tasks`, folded. */
  tasks: string;
  request: number;
  /** Tasks in each scheduler task. */
  pack: number;
  /** The scheduler's index for the first of them, or null when it is no array. */
  firstIndex: number | null;
  /** For an adopted array, whose indices may have gaps: the index of each task, folded. */
  slots?: string;
  createdAt: number;
  /** Who is sending it. Cleared when the outcome is known, or known to be unknown. */
  sender?: Sender;
  schedulerJobId?: string;
  /** What the scheduler waits for on behalf of the job's edges. */
  after?: readonly NativeDependency[];
  /** When the last of those was lifted. Cleared once that has been repeated. */
  freedAt?: number;
  /** The batches that it waits for, to keep within the job's cap on parallel tasks. */
  behind?: readonly NativeDependency[];
  /** The wrapper checks the edges itself before it runs anything. */
  gated?: boolean;
  /** Set when it may no longer start anything. */
  revokedAt?: number;
  /** The scheduler has been asked what its tasks used. */
  measured?: boolean;
  /** It is revoked, but may still be in the queue. */
  stray?: boolean;
}

/** A claim on sending something. It lapses when its owner dies, or at `until`. */
export interface Sender {
  id: string;
  owner: Owner;
  until: number;
}

/** How the job is fed in after a temporary refusal. */
export interface Throttle {
  notBefore: number;
  refusals: number;
  /** The most scheduler tasks to send at once. */
  size?: number;
  message: string;
}

/** A follow-up job that is on its way. */
export interface Waker {
  /** Its own token. */
  key: string;
  /** The tokens of the batches that it waits for. None when it waits for a time. */
  covers: readonly string[];
  sender?: Sender;
  /** It has run. */
  spent?: boolean;
}

export function firstProgress(size: number, createdAt: number, warnings: readonly string[]): Progress {
  const task: Task = [{ number: 1, state: "CREATED", request: 0, createdAt }];
  return { tasks: Array(size).fill(task), batches: [], requests: [{}], sequence: 0, satisfied: [], warnings };
}

export function current(task: Task | undefined): Attempt {
  return task?.at(-1) as Attempt;
}

/** Neighbouring tasks that are alike are written once, with their count. */
export function encodeProgress(progress: Progress): string {
  const runs: [count: number, json: string][] = [];
  let previous: Task | undefined;
  for (const task of progress.tasks) {
    const last = runs.at(-1);
    const json = last && task === previous ? last[1] : JSON.stringify(task);
    if (last?.[1] === json) last[0] += 1;
    else runs.push([1, json]);
    previous = task;
  }
  const rest = JSON.stringify({ ...progress, tasks: undefined });
  return `${rest.slice(0, -1)},"tasks":[\n${runs.map(([count, json]) => `[${count},${json}]`).join(",\n")}\n]}\n`;
}

export function decodeProgress(text: string): Progress {
  const stored: Omit<Progress, "tasks"> & { tasks: [number, Task][] } = JSON.parse(text);
  return { ...stored, tasks: stored.tasks.flatMap(([count, task]) => Array<Task>(count).fill(task)) };
}
