export type {
  Channel,
  CleanupResult,
  Client,
  ClientEvent,
  ClientEvents,
  ClientOptions,
  Dataset,
  Datasets,
  DryRun,
  Job,
  ListFilter,
  LogChunk,
  LogOptions,
  LogStream,
  NotifyTarget,
  Placed,
  RepairResult,
  Retention,
  Site,
  SubmitOptions,
  WaitOptions,
} from "./api.ts";
export { createClient } from "./client.ts";
export {
  adaptivePolling,
  backoffPolling,
  fixedPolling,
  type PollingContext,
  type PollingStrategy,
} from "./polling.ts";
export type {
  AttemptStatus,
  Edge,
  FailedTask,
  JobDetails,
  JobStatus,
  Neighbours,
  Resources,
  TaskCounts,
  Transition,
} from "./status.ts";
export { hasReached } from "./view/reached.ts";
