export { type ExecOptions, execInJob } from "./exec.ts";
export type { GpuLook, JobLook, NodeLook, ProcessLook } from "./look.ts";
export { measureUsage, type UsageQuery } from "./measure.ts";
export type { JobUsage, SuggestedRequest, UsageReport, UsageTotals } from "./report.ts";
export { type FollowOptions, followJob, lookIntoJob, type TopOptions } from "./top.ts";
