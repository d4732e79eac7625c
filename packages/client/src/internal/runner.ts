// `@hpc/client/internal/runner`: what code on a compute node needs to load a module and hand back a value or an error.
// The `hpc` of any version loads `importModule` from a project's own copy, so keep its name and this path.
export { importModule } from "../functions/import-module.ts";
export { decodeOutcome, runToFile } from "../functions/outcome.ts";
export { findChange, readSources } from "../functions/sources.ts";
export { decodeValue, encodeValue } from "../functions/values.ts";
