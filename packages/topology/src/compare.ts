import type { Inventory, NodeInfo, PartitionInfo } from "@hpc/core";
import { matchesAny, named } from "./names.ts";
import type { Preset } from "./preset.ts";
import type { NodeShape, Partition } from "./schema.ts";
import { amountOf, most } from "./site.ts";

const LIMITS = {
  maxTime: "max_time",
  maxNodes: "max_nodes",
  maxCpus: "max_cpus",
  maxGpus: "max_gpus",
  maxMem: "max_mem",
  maxMemPerCpu: "max_mem_per_cpu",
} as const;

/** Sites round the sizes that they publish, and keep some memory for the system. */
const MEMORY_TOLERANCE = 0.1;

/** Where a preset and the live cluster disagree, as sentences. What the scheduler does not say is no difference. */
export function comparePreset(preset: Preset, inventory: Inventory): string[] {
  const { partitions = [], nodes = [], choosesPartition } = preset;
  const differences = compareNodes("the cluster", nodes, inventory.nodes);
  if (!inventory.partitions.length || choosesPartition) return differences;
  for (const partition of partitions) {
    const live = named(inventory.partitions, partition.name);
    if (!live) differences.push(`Partition ${partition.name} is in the preset, but not on the cluster.`);
    else differences.push(...comparePartition(partition, live));
    if (!live || !partition.nodes) continue;
    const shapes = nodes.filter(({ name }) => matchesAny(partition.nodes, name));
    const hosts = inventory.nodes.filter((node) => node.partitions.includes(live.name));
    differences.push(...compareNodes(`partition ${live.name}`, shapes, hosts));
  }
  const unlisted = inventory.partitions.filter(
    ({ name, restricted }) => !restricted && !named(partitions, name),
  );
  for (const { name } of partitions.length ? unlisted : []) {
    differences.push(`Partition ${name} is on the cluster, but not in the preset.`);
  }
  return differences;
}

function* comparePartition(partition: Partition, live: PartitionInfo): Generator<string> {
  if (!live.available && !partition.onlyWhenNamed) {
    yield `Partition ${live.name} is ${live.rawState}, but the preset places jobs on it.`;
  }
  for (const key of Object.keys(LIMITS) as (keyof typeof LIMITS)[]) {
    if (!amountOf(live[key]) || amountOf(live[key]) === amountOf(partition[key])) continue;
    yield `Partition ${live.name} has ${LIMITS[key]} ${live[key]} on the cluster, but ${partition[key] ?? "none"} in the preset.`;
  }
}

function compareNodes(title: string, shapes: readonly NodeShape[], nodes: readonly NodeInfo[]): string[] {
  if (!shapes.length || !nodes.length) return [];
  const found: string[] = [];
  const largest = (what: string, live: unknown, listed: unknown) =>
    found.push(`The largest node of ${title} has ${live} ${what}, but ${listed} in the preset.`);

  const [cpus, liveCpus] = [
    most(shapes.map((each) => each.cpus)),
    Math.max(...nodes.map((each) => each.cpus?.total ?? 0)),
  ];
  if (liveCpus && Number.isFinite(cpus) && cpus !== liveCpus) largest("CPUs", liveCpus, cpus);

  const [mem] = shapes.flatMap((each) => each.mem ?? []).sort((a, b) => b.compare(a));
  const [liveMem] = nodes.flatMap((each) => each.memory?.total ?? []).sort((a, b) => b.compare(a));
  if (mem && liveMem?.bytes && Math.abs(liveMem.bytes / mem.bytes - 1) > MEMORY_TOLERANCE) {
    largest("of memory", liveMem, mem);
  }

  const models = new Set(nodes.flatMap(({ gpus = [] }) => gpus.map(({ model }) => model)));
  const types = new Set(shapes.flatMap(({ gpus = [] }) => gpus.map(({ type }) => type)));
  if (models.size && !types.size) found.push(`The nodes of ${title} have GPUs, but none in the preset.`);
  if (models.has(null) || !nodes.some(({ gpus }) => gpus)) return found;
  for (const type of types) {
    if (type && !models.has(type))
      found.push(`The preset gives ${title} ${type} GPUs, but no node there has any.`);
  }
  return found;
}
