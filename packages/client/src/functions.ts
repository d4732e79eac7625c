// `@hpc/client/functions`: typed functions that run as jobs. Compute nodes load it, so the client is loaded late.
export type { CallOptions, FunctionDefinition, FunctionJob, JobFunction, MapJob } from "./functions/api.ts";
export { defineFunction } from "./functions/define.ts";
export { JobFailedError } from "./functions/job-failed.ts";
export { isMain } from "./functions/module-path.ts";
