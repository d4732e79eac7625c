import { ConfigError, type KeyPath, SpecError } from "@hpc/core";

/** Runs a check. A fault that it finds becomes a `ConfigError` at the place that `locate` gives. */
export function checked<Value>(check: () => Value, locate: (path: KeyPath) => string): Value {
  try {
    return check();
  } catch (error) {
    if (!(error instanceof SpecError)) throw error;
    throw new ConfigError(`${error.place ?? locate(error.path)}: ${error.problem}`, { cause: error });
  }
}
