import type { Duration } from "@hpc/core";
import type { GpuSummary, NodeStatus, PartitionStatus, QueueEntry, Snapshot } from "./snapshot.ts";

/** A cluster, live or saved. Its methods throw a `SchedulerError` when the scheduler does not answer. */
export interface ClusterView {
  /** An answer that any process got in the last 10 s, or within a longer `maxAge`, is used again. */
  snapshot(options?: { maxAge?: Duration | string }): Promise<Snapshot>;
  queue(filter?: QueueFilter): Promise<QueueEntry[]>;
  nodes(filter?: NodeFilter): Promise<NodeStatus[]>;
  partitions(): Promise<PartitionStatus[]>;
  gpus(filter?: { partition?: string }): Promise<GpuSummary>;
}

export interface LiveCluster extends ClusterView {
  /**
   * Cancels anyone's jobs, by the scheduler's ids or by a filter, and returns them once they have left the queue.
   * One that hpc tracks is not retried. If an id is not in the queue, it throws a `NotFoundError` and cancels nothing.
   */
  cancel(jobs: readonly string[] | QueueFilter, options?: CancelOptions): Promise<QueueEntry[]>;
  /** Saves the scheduler's output in a folder on this machine, for `openSavedCluster`. */
  save(folder: string): Promise<SavedSnapshot>;
}

export interface ClusterOptions {
  /** Hears of what could not be read, such as a malformed line. */
  onWarning?: (message: string) => void;
}

export interface CancelOptions {
  /** Sees the jobs first, if there are any. Unless it answers true, none is cancelled. */
  confirm?: (jobs: QueueEntry[]) => boolean | Promise<boolean>;
}

export interface SavedSnapshot {
  folder: string;
  scheduler: string;
  takenAt: string;
  files: string[];
}

export interface QueueFilter {
  /** Default: mine, or everyone's in saved output that names no user. */
  user?: string;
  allUsers?: boolean;
  /** `queued`, `running`, `held` or the scheduler's own word. Commas part several, as they do partitions. */
  state?: string;
  partition?: string;
  /** `*` and `?` are wild. */
  name?: string;
  /** A row for each task, where an array would be one. */
  expand?: boolean;
}

export interface NodeFilter {
  partition?: string;
  state?: string;
  /** Like `gpu`, `a100` or `mem>=64G`. */
  resource?: string | readonly string[];
}
