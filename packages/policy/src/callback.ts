import { type JobSpec, mergeJobSettings, parseJobSettings, parseJobSpec, SpecError } from "@hpc/core";
import { checkPolicies } from "./check.ts";
import type { Outcome, Situation, StepOf } from "./step.ts";

/** These belong to the job as a whole, and so cannot differ between its attempts. */
const FIXED = ["array", "pack", "key", "after", "afterSuccess", "afterFailure", "afterStarted", "dependency"];

export function runCallback({ name }: StepOf<"callback">, situation: Situation): Outcome {
  const { spec, failure, attempt, callbacks } = situation;
  const skip = (why: string): Outcome => ({ applies: false, why: `callback(${name}) ${why}` });
  const callback = Object.hasOwn(callbacks, name) ? callbacks[name] : undefined;
  if (!callback) return skip("is not registered");

  let changes: unknown;
  try {
    changes = callback({ spec, failure, attempt });
  } catch (error) {
    return skip(`threw an error: ${summarize(error)}`);
  }
  if (changes === null || changes === undefined) return skip("declined");
  if (changes instanceof Promise) {
    // Left unhandled, a rejection would end the process.
    changes.catch(() => {});
    return skip("returned a promise, but must answer at once");
  }
  try {
    const next = applyChanges(spec, changes);
    checkPolicies(next, { callbacks });
    const keys = changedKeys(spec, next);
    const fixed = keys.find((key) => FIXED.includes(key));
    if (fixed) return skip(`changed ${fixed}, which cannot differ between attempts`);
    return {
      applies: true,
      spec: next,
      change: keys.length ? `with ${keys.join(", ")} changed` : "unchanged",
    };
  } catch (error) {
    return skip(`returned a bad job: ${summarize(error)}`);
  }
}

function applyChanges(spec: JobSpec, changes: NonNullable<unknown>): JobSpec {
  if (![Object.prototype, null].includes(Object.getPrototypeOf(changes))) {
    throw new SpecError('expected the keys to change, like { mem: "8G" }');
  }
  const layer = parseJobSettings(changes);
  const fold = (key: string) => (key === "queue" ? "partition" : key.replace(/[_-]/g, "").toLowerCase());
  const unset = Object.entries(changes).flatMap(([key, value]) => (value === null ? [fold(key)] : []));
  const kept = Object.fromEntries(Object.entries(spec).filter(([key]) => !unset.includes(fold(key))));
  return parseJobSpec(mergeJobSettings(kept, layer));
}

function changedKeys(before: JobSpec, after: JobSpec): string[] {
  const keys = Object.keys({ ...before, ...after }) as (keyof JobSpec)[];
  return keys.filter((key) => JSON.stringify(before[key]) !== JSON.stringify(after[key]));
}

/** One line, to sit inside a sentence. */
function summarize(error: unknown): string {
  const message = error instanceof Error ? error.message : error;
  const line = typeof message === "string" ? message.trim().split("\n", 1)[0] : "";
  return line?.replace(/\p{Cc}/gu, " ").replace(/[.?]$/, "") || "no message";
}
