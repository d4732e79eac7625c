export { findType, xsubTypes } from "./catalog.ts";
export { deleteJob } from "./delete.ts";
export { describeType } from "./parameters.ts";
export { type JobStatus, readOverview, readStatuses } from "./status.ts";
export { submitJob, type XsubRequest } from "./submit.ts";
export type { Parameter, Site, StateColumn, Values, XsubType } from "./type.ts";
