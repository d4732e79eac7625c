import type { Failure, JobSpec, PartitionLimits } from "@hpc/core";

export type Resource = "mem" | "time" | "gpus";

interface Attempt {
  spec: JobSpec;
  failure: Failure;
}

const UNLIMITED = Number.POSITIVE_INFINITY;

export function currentPartition({
  spec,
  failure,
  partitions,
}: Attempt & { partitions: readonly PartitionLimits[] }) {
  const find = (name: string | null | undefined) => partitions.find((each) => each.name === name);
  return spec.partition ? find(spec.partition) : (find(null) ?? find(failure.granted?.partition));
}

/** The most that a job may ask of a partition: bytes per node, milliseconds, or GPUs per node. */
export function ceiling(
  limits: PartitionLimits | undefined,
  resource: Resource,
  { spec, failure }: Attempt,
): number {
  if (resource === "time") return limits?.maxTime?.milliseconds ?? UNLIMITED;
  if (resource === "gpus") return limits?.maxGpus ?? UNLIMITED;
  const byCpus = (limits?.maxMemPerCpu?.bytes ?? UNLIMITED) * cpusPerNode(spec, failure);
  return Math.min(limits?.maxMem?.bytes ?? UNLIMITED, byCpus);
}

/** What a job asks for, in the units of `ceiling`. Zero when it leaves that open. */
export function request(resource: Resource, { spec, failure }: Attempt): number {
  if (resource === "time") return spec.time?.milliseconds ?? 0;
  if (resource === "gpus") return spec.gpus ?? 0;
  return spec.mem?.bytes ?? (spec.memPerCpu?.bytes ?? 0) * cpusPerNode(spec, failure);
}

export function cpusPerNode(spec: JobSpec, { granted }: Failure): number {
  const tasks = spec.tasksPerNode ?? Math.ceil((spec.tasks ?? 1) / (spec.nodes ?? 1));
  return granted?.cpus || (spec.cpus ?? 1) * tasks;
}

export function titleOf(limits: PartitionLimits | undefined): string {
  return limits?.name ? `partition ${limits.name}` : "the cluster";
}
