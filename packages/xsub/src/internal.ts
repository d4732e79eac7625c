// `@hpc/xsub/internal`: what only hpc's own packages use. It may change in any release.
export { findType } from "./catalog.ts";
export { deleteJob } from "./delete.ts";
export { describeType } from "./parameters.ts";
export { readOverview, readStatuses, type XsubStatus } from "./status.ts";
export { submitJob } from "./submit.ts";
