import { ConfigError, type KeyPath, SpecError, suggest } from "@hpc/core";

/** Runs a check. A fault that it finds becomes a `ConfigError` at the place that `locate` gives. */
export function checked<Value>(check: () => Value, locate: (path: KeyPath) => string): Value {
  try {
    return check();
  } catch (error) {
    if (!(error instanceof SpecError)) throw error;
    throw new ConfigError(`${error.place ?? locate(error.path)}: ${error.problem}`, { cause: error });
  }
}

/** Says that a profile or a scheduler does not exist, and what to write instead. */
export function unknownName(kind: string, name: string, known: readonly string[], otherwise = ""): string {
  const near = suggest(name, known);
  const choices = known.length ? `Choose from: ${known.join(", ")}.` : otherwise;
  return `there is no ${kind} named ${JSON.stringify(name)}. ${near ? `Did you mean ${near}?` : choices}`;
}
