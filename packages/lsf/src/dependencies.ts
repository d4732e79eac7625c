import type { Condition, NativeDependency } from "@hpc/core";
import { formatJobId } from "./job-id.ts";

const EXPRESSIONS: Record<Condition, (id: string) => string> = {
  success: (id) => `done(${id})`,
  // exit() on an array would wait for every task to fail.
  failure: (id) => `ended(${id}) && !done(${id})`,
  started: (id) => `started(${id})`,
  any: (id) => `ended(${id})`,
};

/** The value of `-w`. Empty when there is nothing to wait for. */
export function formatDependencies(dependencies: readonly NativeDependency[], raw?: string): string {
  const parts = dependencies.map((each) => EXPRESSIONS[each.condition](formatJobId(each)));
  if (!raw) return parts.join(" && ");
  return parts.length > 0 ? [...parts, `(${raw})`].join(" && ") : raw;
}
