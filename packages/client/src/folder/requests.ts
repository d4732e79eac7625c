import type { JobSpec } from "@hpc/core";
import type { Progress } from "./progress.ts";
import { type JobRecord, restoreSpec, type StoredSpec, specOf, storeSpec } from "./record.ts";

const parsed = new WeakMap<StoredSpec, JobSpec>();

/** The spec of the attempts that make this request, as it is stored. */
export function storedRequest(record: JobRecord, progress: Progress, request: number): StoredSpec {
  return request === 0 ? record.spec : { ...record.spec, ...progress.requests[request] };
}

export function requestedSpec(record: JobRecord, progress: Progress, request: number): JobSpec {
  if (request === 0) return specOf(record);
  const changes = progress.requests[request] as StoredSpec;
  if (!parsed.has(changes)) parsed.set(changes, restoreSpec(storedRequest(record, progress, request)));
  return parsed.get(changes) as JobSpec;
}

/** The request that turns the job's own spec into `spec`. */
export function changesTo(record: JobRecord, spec: JobSpec): StoredSpec {
  const next = storeSpec(spec);
  const changed = differingKeys(record.spec, next);
  return Object.fromEntries(changed.map((key) => [key, next[key] ?? null]));
}

export function differingKeys(a: StoredSpec, b: StoredSpec): string[] {
  const keys = [...new Set([...Object.keys(a), ...Object.keys(b)])].sort();
  return keys.filter((key) => canonical(a[key]) !== canonical(b[key]));
}

/** JSON in which the order of keys does not matter. */
export function canonical(value: unknown): string {
  return JSON.stringify(value ?? null, (_, item) => {
    if (typeof item !== "object" || item === null || Array.isArray(item)) return item;
    return Object.fromEntries(Object.entries(item).sort(([a], [b]) => (a < b ? -1 : 1)));
  });
}
