export {
  type Cause,
  Duration,
  type Failure,
  type JobInput,
  type JobSettings,
  type JobSpec,
  Memory,
  parseJobSpec,
  type RepairCallback,
  SpecError,
} from "@hpc/core";
export { checkPolicies } from "./check.ts";
export { decide } from "./decide.ts";
export type { DecideOptions, Decision } from "./decision.ts";
export { parse } from "./parse.ts";
export type { Step } from "./step.ts";
