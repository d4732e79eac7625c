import type { TaskCounts } from "@hpc/client";
import type { Cause, Duration, JobState, Memory } from "@hpc/core";
import type { NodeCounts } from "../cluster/snapshot.ts";

// Events and summaries are plain JSON. Times are ISO 8601 in UTC, and a fact that is not known is null.

/** A callback is awaited. If it throws, that is a warning and the watch goes on. */
type Callback<Value> = (value: Value) => unknown;

export interface WatchOptions {
  /** The pause between looks. Default 60 s, and at least 1 s. */
  interval?: Duration | string;
  timeout?: Duration | string;
  /** Aborting ends the watch with its summary, and leaves the jobs alone. */
  signal?: AbortSignal;
  /** Trouble that stops nothing, such as a failed query. It is told once for as long as it lasts. */
  onWarning?: (message: string) => void;
  /** @internal Stands in for real time. `sleep` returns early, without an error, when the signal aborts. */
  clock?: { now(): number; sleep(milliseconds: number, signal: AbortSignal): Promise<unknown> };
}

export interface WatchSummary {
  /** `done`: what was awaited has happened. `stopped`: the signal aborted. */
  outcome: "done" | "timedOut" | "stopped";
  startedAt: string;
  endedAt: string;
  checks: number;
  /** The checks at which the scheduler did not answer. */
  failedChecks: number;
}

export interface WatchJobsOptions extends WatchOptions {
  /** hpc's ids or the scheduler's, of anyone's jobs. */
  ids?: readonly string[];
  /** All my jobs on the client's cluster, however they were submitted. */
  all?: boolean;
  /** Go on after the jobs have ended. With `all`, watch new jobs too. */
  continuous?: boolean;
  /** Hears every event. */
  onEvent?: Callback<JobWatchEvent>;
  onStarted?: Callback<JobWatchEvent>;
  onSucceeded?: Callback<JobWatchEvent>;
  onFailed?: Callback<JobWatchEvent>;
  onCancelled?: Callback<JobWatchEvent>;
  onTimedOut?: Callback<JobWatchEvent>;
  onLost?: Callback<JobWatchEvent>;
}

/** A job, or a whole array. */
export interface WatchedJob {
  /** hpc's id for a job in the store, and otherwise the scheduler's. */
  id: string;
  schedulerJobId: string | null;
  name: string | null;
  state: JobState;
  cause: Cause | null;
  reason: string | null;
  exitCode: number | null;
  partition: string | null;
  startedAt: string | null;
  finishedAt: string | null;
  tasks: TaskCounts | null;
}

export interface JobWatchEvent {
  /** `found`: it was waiting or running when the watch began. `queued`: it is new, or will run again. */
  type: "found" | "queued" | "started" | "succeeded" | "failed" | "cancelled" | "timedOut" | "lost";
  at: string;
  from: JobState | null;
  to: JobState;
  reason: string | null;
  /** As it was at the check, which may be past `to`. */
  job: WatchedJob;
}

export interface JobWatchSummary extends WatchSummary {
  jobs: WatchedJob[];
  /** The last 10,000. */
  events: JobWatchEvent[];
}

/** All the thresholds that are given must be met together. */
export interface WatchResourcesOptions extends WatchOptions {
  minGpus?: number;
  minCpus?: number;
  minMem?: Memory | string;
  partition?: string;
  /** Go on, and report each crossing. */
  continuous?: boolean;
  /** Hears every event. */
  onEvent?: Callback<ResourceWatchEvent>;
  onAvailable?: Callback<ResourceWatchEvent>;
  onExhausted?: Callback<ResourceWatchEvent>;
}

export interface ResourceAmounts {
  gpus: number | null;
  cpus: number | null;
  memoryBytes: number | null;
}

export interface ResourceWatchEvent {
  /** `waiting`: too little was free when the watch began. */
  type: "waiting" | "available" | "exhausted";
  at: string;
  partition: string | null;
  wanted: ResourceAmounts;
  free: ResourceAmounts;
}

export interface ResourceWatchSummary extends WatchSummary {
  partition: string | null;
  wanted: ResourceAmounts;
  /** At the last check that was answered. */
  free: ResourceAmounts | null;
  /** The last 10,000. */
  events: ResourceWatchEvent[];
}

export type ReportSection = "jobs" | "resources" | "user" | "running";

/** `interval` is how soon a report that failed is tried again. */
export interface WatchClusterOptions extends WatchOptions {
  /** A length of time, which starts with a report, or five cron fields in local time. Without it, one report. */
  schedule?: Duration | string;
  /** One report now, whatever the schedule. */
  once?: boolean;
  /** Default: all. */
  include?: readonly ReportSection[];
  /** How far back ended jobs count. Default 24 h. */
  timeframe?: Duration | string;
  partition?: string;
  /** For the `user` section. Default: me. */
  user?: string;
  /** The most rows in the `running` section. Default 10. */
  maxJobs?: number;
  onReport?: Callback<ClusterReport>;
  /** Hears when the next report is due. */
  onScheduled?: Callback<Date>;
}

/** Each task of an array counts. `failed` includes jobs that timed out. */
export interface JobCounts {
  queued: number;
  running: number;
  succeeded: number | null;
  failed: number | null;
  cancelled: number | null;
}

/** A section that was not asked for is null. */
export interface ClusterReport {
  at: string;
  scheduler: string;
  cluster: string | null;
  partition: string | null;
  timeframeSeconds: number;
  jobs: JobCounts | null;
  resources: {
    gpus: { total: number | null; used: number | null; available: number | null };
    nodes: NodeCounts;
  } | null;
  user: ({ name: string } & JobCounts) | null;
  /** The longest-running first. */
  running: { total: number; jobs: ReportedJob[] } | null;
  warnings: string[];
}

export interface ReportedJob {
  schedulerJobId: string;
  taskIndex: number | null;
  name: string | null;
  user: string | null;
  partition: string | null;
  elapsedSeconds: number | null;
  gpus: number | null;
}

export interface ClusterWatchSummary extends WatchSummary {
  reports: number;
  lastReport: ClusterReport | null;
}
