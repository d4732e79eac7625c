export { cli, dryRun, listRuns, openRun, submit } from "./api.ts";
export { defineWorkflow } from "./front/define.ts";
export type { Flow, Scope, StepContext, Tasks, Value, Workflow } from "./front/types.ts";
export type { RunOptions, SiteOptions } from "./options.ts";
export type { Run } from "./run/handle.ts";
export type { StepPreview } from "./run/preview.ts";
export type { RunSummary } from "./run/runs.ts";
export type { RunStatus, StepStatus } from "./run/status.ts";
export type { RunWaitOptions } from "./run/wait.ts";
