import type { JobSpec } from "@hpc/core";
import { type Demand, demandOf } from "./demand.ts";
import { matchesAny, named } from "./names.ts";
import type { Preset } from "./preset.ts";
import type { Account, Limits, NodeShape, Partition } from "./schema.ts";

/** One account and one partition, with all that bounds a job there. */
export interface Site {
  account: Account | undefined;
  /** The name that the job would give. */
  name: string | null;
  /** Where it would run, which is the twin when the cluster moves it. */
  partition: Partition | undefined;
  /** The partition or the cluster, in a sentence. */
  title: string;
  qos: string | undefined;
  shapes: readonly NodeShape[];
  /** `all`: it is for GPU jobs. `some`: it has nodes of both kinds. */
  gpus: "none" | "some" | "all" | "unknown";
  bounds: { title: string; limits: Limits }[];
  demand: Demand;
}

export function siteOf(spec: JobSpec, preset: Preset, account?: Account, asked?: Partition): Site {
  const twin = demandOf(spec, preset).gpus ? undefined : named(preset.partitions, asked?.cpuTwin);
  const partition = twin ?? asked;
  const title = partition ? `partition ${partition.name}` : preset.name;
  const shapes = (preset.nodes ?? []).filter(
    ({ name }) => !partition?.nodes || matchesAny(partition.nodes, name),
  );
  const qos = spec.qos ?? partition?.qos?.find((each) => account?.qos?.includes(each) ?? true);
  const { cpus, gpus, mem } = account?.caps ?? {};
  const bounds = [
    { title, limits: partition ?? {} },
    { title: preset.name, limits: preset.limits ?? {} },
    { title: `QOS ${qos}`, limits: named(preset.qos, qos) ?? {} },
    { title: `account ${account?.name}`, limits: { maxCpus: cpus, maxGpus: gpus, maxJobMem: mem } },
  ];
  const usable = spec.gpus ? shapes.filter((shape) => shape.gpus?.length) : shapes;
  const demand = demandOf(spec, preset, most(usable.map((shape) => shape.cpus)));
  const name = asked?.name ?? null;
  return {
    account,
    name,
    partition,
    title,
    qos,
    shapes,
    gpus: gpusOf(preset, partition, shapes),
    bounds,
    demand,
  };
}

/** The tightest of one limit, in bytes, milliseconds or a count. Infinity when there is none. */
export function limitOf({ bounds }: Site, key: keyof Limits): number {
  return Math.min(...bounds.map(({ limits }) => amountOf(limits[key]) ?? Number.POSITIVE_INFINITY));
}

export function amountOf(value: Limits[keyof Limits]): number | undefined {
  if (typeof value !== "object") return value;
  return "bytes" in value ? value.bytes : value.milliseconds;
}

/** The largest of some sizes. What is not known may be any size. */
export function most(sizes: readonly (number | undefined)[]): number {
  return sizes.length
    ? Math.max(...sizes.map((size) => size ?? Number.POSITIVE_INFINITY))
    : Number.POSITIVE_INFINITY;
}

function gpusOf(
  preset: Preset,
  partition: Partition | undefined,
  shapes: readonly NodeShape[],
): Site["gpus"] {
  const isForGpus = (each?: Partition) => Boolean(each?.minGpus || each?.cpuTwin);
  if (partition?.maxGpus === 0) return "none";
  if (isForGpus(partition)) return "all";
  const withGpus = shapes.filter((shape) => shape.gpus?.length).length;
  if (shapes.length) return withGpus === 0 ? "none" : withGpus < shapes.length ? "some" : "all";
  if (partition?.maxGpus) return "all";
  // Where some partitions are said to have GPUs, the others have none.
  return partition && preset.partitions?.some((each) => each.maxGpus || isForGpus(each)) ? "none" : "unknown";
}
