import type { PartitionInfo } from "@hpc/core";
import { groupBy, sumKnown } from "../totals.ts";
import { unreserved } from "./nodes.ts";
import type { NodeStatus, PartitionStatus, QueueEntry } from "./snapshot.ts";

/** `jobs` is null when they are not known. */
export function toPartitionStatuses(
  partitions: readonly PartitionInfo[],
  nodes: readonly NodeStatus[],
  jobs: readonly QueueEntry[] | null,
): PartitionStatus[] {
  const nodesOf = groupBy(nodes, (node) => node.partitions);
  const jobsOf = groupBy(jobs ?? [], (job) => (job.partition ? partitionsOf(job) : [null]));
  const count = (name: string | null, state: QueueEntry["state"]) =>
    sumKnown(jobsOf.get(name) ?? [], (job) => (job.state === state ? (job.tasks?.total ?? 1) : null));
  // A job that names no partition may be bound for any of them.
  const [noneRunning, noneQueued] = (["RUNNING", "QUEUED"] as const).map((state) =>
    jobs && !count(null, state) ? 0 : null,
  );

  return partitions.map((partition) => {
    const own = nodesOf.get(partition.name) ?? [];
    const none = nodesOf.size ? 0 : null;
    const sum = (of: (node: NodeStatus) => number | null) => (own.length ? sumKnown(own, of) : none);
    const load = sumKnown(own, (node) => node.load);
    return {
      name: partition.name,
      state: partition.available ? "up" : "blocked",
      rawState: partition.rawState,
      available: partition.available,
      isDefault: partition.isDefault ?? null,
      limits: {
        timeSeconds: partition.maxTime?.seconds ?? null,
        nodes: partition.maxNodes ?? null,
        cpus: partition.maxCpus ?? null,
        gpus: partition.maxGpus ?? null,
        memoryBytes: partition.maxMem?.bytes ?? null,
        memoryPerCpuBytes: partition.maxMemPerCpu?.bytes ?? null,
      },
      nodes: { total: sum(() => 1), available: sum((node) => Number(node.available)) },
      load: load === null ? null : Math.round(load * 100) / 100,
      jobs: {
        running: count(partition.name, "RUNNING") ?? noneRunning ?? null,
        queued: count(partition.name, "QUEUED") ?? noneQueued ?? null,
      },
      cpus: {
        total: sum(({ cpus }) => cpus.total),
        used: sum(({ cpus }) => cpus.used),
        free: sum(({ cpus }) => unreserved(cpus)),
        offline: sum(({ cpus }) => cpus.offline),
      },
    };
  });
}

/** A waiting job may name several. */
export function partitionsOf(job: QueueEntry): string[] {
  return job.partition?.split(",") ?? [];
}
