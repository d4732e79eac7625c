import { type JobSettings, type KeyPath, SpecError } from "@hpc/core";

/** Names the flag, line or variable that set a key, or returns null when this source did not set it. */
export type Locate = (path: KeyPath) => string | null;

/** Job keys from one source. */
export interface Layer {
  settings: JobSettings;
  locate: Locate;
}

/** Runs `work`, and points a `SpecError` that it throws at the place where the user wrote the value. */
export async function located<Result>(locate: Locate, work: () => Result | Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    // By code and not by class: a plugin throws the errors of its own copy of @hpc/core.
    const { code, place, path, problem } = Object(error) as SpecError;
    const found = code === "SPEC" && !place && locate(path);
    if (!found) throw error;
    // The candidates of a job that fits nowhere go along.
    throw Object.assign(new SpecError(problem, { path, place: found }), error, { place: found });
  }
}

/** How many keys of the path, from its start, lead to something in `value`. */
export function depthIn(value: unknown, [key, ...rest]: KeyPath): number {
  const inner = key === undefined ? undefined : (value as Record<string, unknown> | null)?.[key];
  return inner === undefined ? 0 : 1 + depthIn(inner, rest);
}
