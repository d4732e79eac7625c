import type { JobAddress, NativeDependency } from "@hpc/core";
import type { Kill } from "../kill-line.ts";

/** What was submitted: the first line of a job's journal. Times are in milliseconds. */
export interface JobRecord {
  /** Tells this job from one of the same id in another spool, or in one that was deleted. */
  nonce: string;
  id: string;
  token: string | null;
  name: string;
  user: string;
  hostname: string;
  submittedAt: number;
  notBefore?: number;
  held: boolean;
  dependencies: readonly NativeDependency[];
  bash: string;
  cwd: string;
  umask: number;
  /** Patterns, as `logPaths` reads them. */
  stdout: string;
  stderr?: string;
  /** What each task occupies, out of `capacity`. */
  cores: number;
  capacity: number;
  memory?: { bytes: number; text: string; bytesPerCpu?: number };
  time?: { milliseconds: number; text: string };
  warning?: { signal: NodeJS.Signals; after: number };
  grace: number;
  /** An array's indices, rising. Any other job is one task, numbered 0. */
  tasks?: number[];
  maxParallel?: number;
}

export interface Start {
  at: number;
  /** The keeper's process, its start time, and the boot that both belong to. */
  pid: number;
  processStart: number;
  boot: string;
}

export type Outcome =
  | { kind: "exited"; exitCode: number }
  | { kind: "signalled"; signal: number }
  | { kind: "not-started"; problem: string }
  | { kind: "cancelled" | "rebooted" | "unknown" };

export interface End {
  at: number;
  outcome: Outcome;
  peakBytes?: number;
  cpuSeconds?: number;
}

export interface Wait {
  reason: string;
  remedy?: string;
}

/** The later lines of a journal. Only the supervisor writes them. */
export type JobEvent =
  | { type: "started"; task: number; start: Start }
  | { type: "warned"; task: number }
  | { type: "killed"; task: number; kill: Kill; at: number; peakBytes: number }
  | { type: "ended"; tasks: number[]; end: End }
  | { type: "held" | "released" | "requeued"; tasks: number[] }
  | { type: "rewired"; dependencies: readonly NativeDependency[] }
  | { type: "waiting"; wait: Wait | null };

export interface Task {
  readonly held?: boolean;
  readonly start?: Start;
  readonly warned?: boolean;
  readonly killed?: { kill: Kill; at: number; peakBytes: number };
  readonly end?: End;
}

export type Tally = Record<"total" | "started" | "ended" | "succeeded" | "skipped", number>;

/** A job's state: its record with the journal's events applied. */
export class Job {
  readonly record: JobRecord;
  /** A task is replaced whenever it changes. */
  readonly tasks = new Map<number, Task>();
  /** Tasks that have not started and are not held. */
  readonly ready = new Set<number>();
  /** Kept up as events come, so that no decision has to walk a large array. */
  readonly tally = tallyOf();
  dependencies: readonly NativeDependency[];
  wait: Wait | null = null;

  constructor(record: JobRecord) {
    this.record = record;
    this.dependencies = record.dependencies;
    for (const task of record.tasks ?? [0]) this.#set(task, { held: record.held });
  }

  get running(): number {
    return this.tally.started + this.tally.skipped - this.tally.ended;
  }

  get isFinished(): boolean {
    return this.tally.ended === this.tally.total;
  }

  /** The indices that an address names. */
  select({ taskIndex }: JobAddress): number[] {
    if (taskIndex === undefined) return [...this.tasks.keys()];
    return this.tasks.has(taskIndex) ? [taskIndex] : [];
  }

  isWaiting(index: number): boolean {
    const task = this.tasks.get(index);
    return task !== undefined && !task.start && !task.end;
  }

  apply(event: JobEvent): void {
    const change = (indices: number[], changes: Task) => {
      for (const index of indices) this.#set(index, { ...this.tasks.get(index), ...changes });
    };
    switch (event.type) {
      case "started":
        change([event.task], { start: event.start });
        break;
      case "warned":
        change([event.task], { warned: true });
        break;
      case "killed":
        change([event.task], { killed: event });
        break;
      case "ended":
        change(event.tasks, { end: event.end });
        break;
      case "held":
      case "released":
        change(event.tasks, { held: event.type === "held" });
        break;
      case "requeued":
        change(event.tasks, { start: undefined });
        break;
      case "rewired":
        this.dependencies = event.dependencies;
        break;
      case "waiting":
        this.wait = event.wait;
    }
  }

  #set(index: number, task: Task): void {
    const [before, after] = [tallyOf(this.tasks.get(index)), tallyOf(task)];
    for (const key of Object.keys(after) as (keyof Tally)[]) this.tally[key] += after[key] - before[key];
    this.tasks.set(index, task);
    if (task.held || task.start || task.end) this.ready.delete(index);
    else this.ready.add(index);
  }
}

/** One task, counted. A skipped task is one that ended without starting. */
export function tallyOf(task?: Task): Tally {
  const outcome = task?.end?.outcome;
  return {
    total: task ? 1 : 0,
    started: task?.start ? 1 : 0,
    ended: outcome ? 1 : 0,
    succeeded: outcome?.kind === "exited" && outcome.exitCode === 0 && !task?.killed ? 1 : 0,
    skipped: outcome && !task?.start ? 1 : 0,
  };
}

/** How logs and directives name a job, or one task of an array. */
export function runId(id: string, task?: number): string {
  return task === undefined ? id : `${id}_${task}`;
}
