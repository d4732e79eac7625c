import { ConfigError, type KeyPath, SpecError } from "@hpc/core";

/** Runs a check. A fault that it finds becomes a `ConfigError` at the place that `locate` gives. */
export function checked<Value>(check: () => Value, locate: (path: KeyPath) => string): Value {
  try {
    return check();
  } catch (error) {
    if (!(error instanceof SpecError)) throw error;
    const message = `${error.place ?? locate(error.path)}: ${error.problem}`;
    // A webhook's URL is a secret even in the wrong place, and the cause would repeat it.
    const hidden = message.replace(/(https?:\/\/)[^\s"]*[^\s":]/gi, "$1***");
    throw new ConfigError(hidden, hidden === message ? { cause: error } : undefined);
  }
}
