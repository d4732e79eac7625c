export { openReplay, type Replay, type ReplayFrame, type ReplayOptions } from "../replay/replay.ts";
export { parseReplayTime } from "../replay/time.ts";
export { summarizeGpus } from "./gpus.ts";
export { openCluster } from "./live.ts";
export { openSavedCluster, type SavedClusterOptions } from "./saved.ts";
export { selectJobs } from "./select-jobs.ts";
export { selectNodes } from "./select-nodes.ts";
export type { Capacity, GpuSummary, NodeStatus, PartitionStatus, QueueEntry, Snapshot } from "./snapshot.ts";
export { toSnapshot } from "./to-snapshot.ts";
export type {
  CancelOptions,
  ClusterOptions,
  ClusterView,
  LiveCluster,
  NodeFilter,
  QueueFilter,
  SavedSnapshot,
} from "./view.ts";
