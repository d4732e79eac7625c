import { Duration, SchedulerError, type SurveyScope } from "@hpc/core";
import { summarizeGpus } from "./gpus.ts";
import { partitionsOf } from "./partitions.ts";
import { doubtOfPartition, selectJobs, userOf } from "./select-jobs.ts";
import { selectNodes } from "./select-nodes.ts";
import type { Snapshot } from "./snapshot.ts";
import type { ClusterOptions, ClusterView, QueueFilter } from "./view.ts";

/** How long a snapshot serves every process. */
export const SHARED_MS = 10_000;

/** Where snapshots come from. */
export interface Source {
  me(): Promise<string | null>;
  /** It holds at least what the scope asks for. A live one is at most `maxAgeMs` old, by default 10 s. */
  look(scope: SurveyScope, maxAgeMs?: number): Promise<Snapshot>;
}

export function createView(source: Source, { onWarning }: ClusterOptions): ClusterView {
  let said = new Set<string>();
  const look: Source["look"] = async (scope, maxAgeMs) => {
    const snapshot = await source.look(scope, maxAgeMs);
    for (const warning of snapshot.warnings) if (!said.has(warning)) onWarning?.(warning);
    said = new Set(snapshot.warnings);
    return snapshot;
  };
  return {
    snapshot: async ({ maxAge = "0s" } = {}) =>
      look({}, Math.max(Duration.parse(maxAge).milliseconds, SHARED_MS)),
    async queue(filter = {}) {
      const snapshot = await look(scopeOf(userOf(filter, await source.me())));
      const jobs = selectJobs(await withPartitions(snapshot, filter, source), filter);
      const doubt = doubtOfPartition(snapshot, filter);
      if (doubt) onWarning?.(doubt);
      return jobs;
    },
    nodes: async (filter) => selectNodes(await look({ only: "nodes" }), filter),
    partitions: async () => (await look({})).partitions,
    gpus: async ({ partition } = {}) =>
      summarizeGpus(selectNodes(await look({ only: "nodes" }), { partition })),
  };
}

/** The jobs of one user, or with null of all. */
export function scopeOf(user: string | null): SurveyScope {
  return { only: "jobs", user: user ?? undefined };
}

/** A list of jobs cannot tell a partition without any from a mistyped one. */
export async function withPartitions(
  snapshot: Snapshot,
  { partition }: QueueFilter,
  source: Source,
): Promise<Snapshot> {
  if (partition === undefined || snapshot.partitions.length) return snapshot;
  const used = new Set(snapshot.jobs.flatMap(partitionsOf));
  if (partition.split(",").every((name) => used.has(name))) return snapshot;
  try {
    const { nodes, partitions } = await source.look({ only: "nodes" });
    return { ...snapshot, nodes, partitions };
  } catch (error) {
    // Some schedulers list jobs and nothing else.
    if (error instanceof SchedulerError) return snapshot;
    throw error;
  }
}
