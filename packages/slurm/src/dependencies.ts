import type { Condition, NativeDependency } from "@hpc/core";
import { formatAddress } from "./job-id.ts";

const TYPES = {
  success: "afterok",
  failure: "afternotok",
  started: "after",
  any: "afterany",
} as const satisfies Record<Condition, string>;

/** `afterok:1:2_0,afterany:3`. */
export function formatDependencies(dependencies: readonly NativeDependency[]): string {
  const clauses = Object.entries(TYPES).map(([condition, type]) => {
    const ids = dependencies.filter((edge) => edge.condition === condition).map(formatAddress);
    return ids.length ? [type, ...new Set(ids)].join(":") : "";
  });
  return clauses.filter(Boolean).join(",");
}
