export { suggestRequest } from "@hpc/policy";
export type {
  Announcement,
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
  PortableSettings,
  RepairResult,
  Retention,
  Site,
  SubmitOptions,
  WaitOptions,
} from "./api.ts";
export { createClient } from "./client.ts";
export { runFollowUp } from "./follow-up.ts";
export { loadRegistry } from "./load-registry.ts";
export {
  adaptivePolling,
  backoffPolling,
  fixedPolling,
  type PollingContext,
  type PollingStrategy,
} from "./polling.ts";
export type {
  Allotment,
  AttemptStatus,
  Edge,
  FailedTask,
  JobDetails,
  JobStatus,
  Neighbours,
  RecordedUse,
  Resources,
  TaskCounts,
  Transition,
} from "./status.ts";
export type { JobLocation } from "./view/locate.ts";
export { hasReached } from "./view/reached.ts";
