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

export interface QueueFilter {
  /** Default: mine. */
  user?: string;
  allUsers?: boolean;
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
