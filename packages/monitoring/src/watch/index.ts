export type {
  ClusterReport,
  ClusterWatchSummary,
  JobWatchEvent,
  JobWatchSummary,
  ResourceAmounts,
  ResourceWatchEvent,
  ResourceWatchSummary,
  WatchClusterOptions,
  WatchedJob,
  WatchJobsOptions,
  WatchOptions,
  WatchResourcesOptions,
  WatchSummary,
} from "./api.ts";
export { watchCluster } from "./cluster.ts";
export { watchJobs } from "./jobs.ts";
export { watchResources } from "./resources.ts";
