export {
  type Cause,
  Duration,
  type Failure,
  type JobInput,
  type JobSettings,
  type JobSpec,
  Memory,
  type PartitionLimits,
  parseJobSpec,
  type RepairCallback,
  SpecError,
} from "@hpc/core";
export { checkPolicies } from "./check.ts";
export { decide } from "./decide.ts";
export type { DecideOptions, Decision } from "./decision.ts";
export { parse } from "./parse.ts";
export { type PastAttempt, rightSize, type Sizing, type SizingOptions } from "./right-size.ts";
export type { Step } from "./step.ts";
export { suggestRequest } from "./suggest-request.ts";
