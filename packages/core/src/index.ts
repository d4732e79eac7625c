export { Duration } from "./duration.ts";
export {
  ConfigError,
  type ErrorCode,
  HpcError,
  type KeyPath,
  NotFoundError,
  SchedulerError,
  SpecError,
  StoreError,
  SubmitError,
  TimeoutError,
} from "./errors.ts";
export { fields } from "./fields.ts";
export type {
  CommandOptions,
  CommandResult,
  Environment,
  FileInfo,
  Host,
  HostInfo,
  InteractOptions,
  InteractResult,
} from "./host.ts";
export type { AccountInfo, Amounts, Answer, Inventory, NodeInfo, PartitionInfo } from "./inventory.ts";
export { Memory } from "./memory.ts";
export type { Delivery, LazyNotifier, Notification, NotificationSection, Notifier } from "./notifier.ts";
export { createRegistry, type LazyScheduler, type Plugin, type Registry } from "./registry.ts";
export type { Failure, PartitionLimits, RepairCallback } from "./repair.ts";
export type { JobQuery, JobReport, KillSign, QueryResult } from "./report.ts";
export type {
  Acknowledgement,
  Capabilities,
  Condition,
  Connection,
  ConnectionContext,
  DaemonHealth,
  Directives,
  JobAddress,
  JobRuntime,
  Managed,
  NativeDependency,
  RefusalKind,
  Rendered,
  RenderOptions,
  Scheduler,
  Submission,
  SubmitRequest,
} from "./scheduler.ts";
export {
  type JobInput,
  JobSettings,
  JobSpec,
  mergeJobSettings,
  parseJobSettings,
  parseJobSpec,
} from "./spec.ts";
export type { JsonValue } from "./spec-keys.ts";
export { type Cause, compareStates, isTerminal, JOB_STATES, JobState, type TerminalState } from "./state.ts";
export type {
  Allocation,
  Entry,
  EntryRequest,
  HistoryQuery,
  ListedJob,
  MeasuredJob,
  SavedOutput,
  Survey,
  SurveyScope,
} from "./survey.ts";
