export { findType, xsubTypes } from "./catalog.ts";
export { deleteJob } from "./delete.ts";
export { describeType } from "./parameters.ts";
export { readOverview, readStatuses, type XsubStatus } from "./status.ts";
export { submitJob, type XsubRequest } from "./submit.ts";
export type { Parameter, StateColumn, Values, XsubOptions, XsubType } from "./type.ts";
