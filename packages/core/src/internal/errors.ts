// `@hpc/core/internal/errors`: errors without zod, which a function's job would otherwise load at every start.
export { ConfigError, type KeyPath, SpecError } from "../errors.ts";
