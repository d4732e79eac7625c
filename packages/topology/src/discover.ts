import type { AccountInfo, Inventory, NodeInfo, PartitionInfo } from "@hpc/core";
import { type Preset, parsePreset } from "./preset.ts";
import type { NodeShape } from "./schema.ts";

interface Discovery {
  name: string;
  scheduler: string;
  accounts?: readonly AccountInfo[];
  /** A day such as 2026-03-01, or a moment in it. */
  date: string | Date;
}

/** A preset that says what the scheduler said. Nodes that are down count, since they come back. */
export function presetFromInventory(inventory: Inventory, discovery: Discovery): Preset {
  const { name, scheduler, accounts, date } = discovery;
  const groups = groupNodes(inventory.nodes);
  return parsePreset({
    name,
    source: `What ${scheduler} reported of ${inventory.cluster ?? name}`,
    date: (typeof date === "string" ? date : date.toISOString()).slice(0, 10),
    scheduler,
    accounts: some(accounts?.map(toAccount)),
    partitions: some(inventory.partitions.map((partition) => toPartition(partition, groups))),
    nodes: some(groups.map(({ shape }) => shape)),
  });
}

interface Group {
  shape: NodeShape;
  partitions: readonly string[];
}

/** Alike nodes that serve the same partitions, named after the first of them. */
function groupNodes(nodes: readonly NodeInfo[]): Group[] {
  const groups = new Map<string, Group>();
  for (const node of nodes) {
    const gpus = node.gpus?.filter(({ total }) => total > 0);
    const hardware = {
      cpus: node.cpus?.total || undefined,
      mem: node.memory?.total.bytes ? node.memory.total : undefined,
      gpus: some(gpus?.map(({ model, total }) => ({ type: model ?? undefined, count: total }))),
      features: some(node.features),
    };
    const key = JSON.stringify([hardware, node.partitions.toSorted()]);
    const { name = node.name, count = 0 } = groups.get(key)?.shape ?? {};
    groups.set(key, { shape: { name, count: count + 1, ...hardware }, partitions: node.partitions });
  }
  return [...groups.values()];
}

function toPartition(partition: PartitionInfo, groups: readonly Group[]) {
  const { name, maxTime, minNodes = 1, maxMem, maxMemPerCpu } = partition;
  const nodes = groups.filter(({ partitions }) => partitions.includes(name)).map(({ shape }) => shape.name);
  const isEmpty = !nodes.length && groups.some(({ partitions }) => partitions.length);
  return {
    name,
    default: partition.isDefault || undefined,
    onlyWhenNamed: partition.restricted || !partition.available || isEmpty || undefined,
    preemptible: partition.preemptible || undefined,
    maxTime: maxTime?.milliseconds ? maxTime : undefined,
    minNodes: minNodes > 1 ? minNodes : undefined,
    maxNodes: partition.maxNodes || undefined,
    maxCpus: partition.maxCpus || undefined,
    maxGpus: partition.maxGpus,
    maxMem: maxMem?.bytes ? maxMem : undefined,
    maxMemPerCpu: maxMemPerCpu?.bytes ? maxMemPerCpu : undefined,
    nodes: some(nodes),
    accounts: some(partition.accounts),
    qos: some(partition.qos),
  };
}

function toAccount({ name, isDefault, qos, caps = {} }: AccountInfo) {
  const known = { ...caps, mem: caps.mem?.bytes ? caps.mem : undefined };
  const hasCaps = Object.values(known).some((cap) => cap !== undefined);
  return { name, default: isDefault || undefined, qos: some(qos), caps: hasCaps ? known : undefined };
}

function some<Item>(items: readonly Item[] | undefined): readonly Item[] | undefined {
  return items?.length ? items : undefined;
}
