export { summarizeGpus } from "./cluster/gpus.ts";
export { openCluster } from "./cluster/live.ts";
export { openSavedCluster } from "./cluster/saved.ts";
export { selectJobs } from "./cluster/select-jobs.ts";
export { selectNodes } from "./cluster/select-nodes.ts";
export type {
  Capacity,
  GpuSummary,
  NodeStatus,
  PartitionStatus,
  QueueEntry,
  Snapshot,
} from "./cluster/snapshot.ts";
export type { ClusterView, LiveCluster, NodeFilter, QueueFilter } from "./cluster/view.ts";
export { openReplay, type Replay, type ReplayFrame } from "./replay/replay.ts";
export { execInJob } from "./usage/exec.ts";
export type { GpuLook, JobLook, NodeLook } from "./usage/look.ts";
export { measureUsage } from "./usage/measure.ts";
export type { JobUsage, UsageReport, UsageTotals } from "./usage/report.ts";
export { followJob, lookIntoJob } from "./usage/top.ts";
export type {
  ClusterReport,
  ClusterWatchSummary,
  JobWatchEvent,
  JobWatchSummary,
  ResourceAmounts,
  ResourceWatchEvent,
  ResourceWatchSummary,
  WatchClusterOptions,
  WatchJobsOptions,
  WatchOptions,
  WatchResourcesOptions,
  WatchSummary,
} from "./watch/api.ts";
export { watchCluster } from "./watch/cluster.ts";
export { watchJobs } from "./watch/jobs.ts";
export { watchResources } from "./watch/resources.ts";
