// `@hpc/client/runner`: what code on a compute node needs to load a module and hand back a value or an error.
export { importModule } from "./functions/import-module.ts";
export { decodeOutcome, type Outcome, runToFile } from "./functions/outcome.ts";
export { findChange, readSources } from "./functions/sources.ts";
export { decodeValue, encodeValue } from "./functions/values.ts";
