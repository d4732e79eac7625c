import type { JobReport, NodeInfo } from "@hpc/core";

// Plain JSON. A fact that the scheduler lacks is null, and never zero. Times are ISO 8601 in UTC.

/** A cluster at one moment. */
export interface Snapshot {
  takenAt: string;
  scheduler: string;
  cluster: string | null;
  /** The user who looked. Null for saved output that does not say. */
  user: string | null;
  nodes: NodeStatus[];
  partitions: PartitionStatus[];
  /** Each started task is a row. Waiting tasks that are alike share one. */
  jobs: QueueEntry[];
  /** Those who have jobs. */
  users: { name: string; fullName: string | null }[];
  warnings: string[];
}

/** `used + stranded + free + offline` is `total`, unless the node is oversubscribed. */
export interface Capacity {
  total: number | null;
  /** Reserved by jobs. */
  used: number | null;
  /** What is really in use: the load, or the resident memory. */
  active: number | null;
  /** Not reserved, but unusable because another resource of the node is used up. */
  stranded: number | null;
  free: number | null;
  /** Not reserved, on a node that takes no jobs. */
  offline: number | null;
}

export interface NodeStatus {
  name: string;
  state: NodeInfo["state"];
  rawState: string;
  reason: string | null;
  available: boolean;
  partitions: string[];
  load: number | null;
  cpus: Capacity;
  memoryBytes: Capacity;
  gpus: Capacity;
  gpuModels: { model: string | null; total: number; used: number | null }[];
  features: string[];
  /** The site's own, as text. */
  resources: Record<string, string>;
}

export interface PartitionStatus {
  name: string;
  /** A blocked one starts no jobs. */
  state: "up" | "blocked";
  rawState: string;
  available: boolean;
  isDefault: boolean | null;
  limits: {
    timeSeconds: number | null;
    nodes: number | null;
    cpus: number | null;
    gpus: number | null;
    memoryBytes: number | null;
    memoryPerCpuBytes: number | null;
  };
  nodes: { total: number | null; available: number | null };
  /** Of all its nodes together. */
  load: number | null;
  jobs: { running: number | null; queued: number | null };
  /** `free` includes the stranded. */
  cpus: { total: number | null; used: number | null; free: number | null; offline: number | null };
}

/** Anyone's job, a task of an array, or several tasks folded into one row. */
export interface QueueEntry {
  schedulerJobId: string;
  /** Set for a single task. */
  taskIndex: number | null;
  /** Set for folded tasks. `range` is like `0-99,200`. */
  tasks: { total: number; range: string; byState: Partial<Record<JobReport["state"], number>> } | null;
  name: string | null;
  user: string | null;
  account: string | null;
  qos: string | null;
  state: JobReport["state"];
  rawState: string;
  held: boolean;
  partition: string | null;
  priority: number | null;
  hosts: { name: string; cpus: number | null; cores: number[] | null; gpus: number | null }[];
  /** Of one task, on all its nodes together. */
  resources: {
    nodes: number | null;
    cpus: number | null;
    gpus: number | null;
    memoryBytes: number | null;
    timeSeconds: number | null;
  };
  submittedAt: string | null;
  startedAt: string | null;
  estimatedStartAt: string | null;
  elapsedSeconds: number | null;
  reason: string | null;
  /** Set when it can never start as it stands. */
  remedy: string | null;
}

/** `down` are all that take no jobs. */
export interface NodeCounts {
  total: number | null;
  idle: number | null;
  down: number | null;
}

export interface GpuSummary {
  total: number | null;
  used: number | null;
  /** Not reserved, on nodes that take jobs. */
  available: number | null;
  /** Those of `available` whose nodes have no CPU or memory left. */
  stranded: number | null;
  /** `used` as a share of `total`, from 0 to 1. */
  utilization: number | null;
  /** The nodes that have GPUs. */
  nodes: NodeCounts;
  models: {
    model: string | null;
    total: number;
    used: number | null;
    available: number | null;
    stranded: number | null;
    utilization: number | null;
  }[];
}
