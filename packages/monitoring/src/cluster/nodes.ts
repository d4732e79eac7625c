import type { NodeInfo } from "@hpc/core";
import { sumKnown } from "../totals.ts";
import type { Capacity, NodeCounts, NodeStatus } from "./snapshot.ts";

interface Amount {
  total: number;
  used?: number | null;
  unavailable?: number;
  active?: number;
}

export function toNodeStatus(node: NodeInfo): NodeStatus {
  const gpuModels = (node.gpus ?? []).map(({ model, total, used = null }) => ({ model, total, used }));
  const cpus = node.cpus && { ...node.cpus, active: node.load };
  const memory = node.memory && {
    total: node.memory.total.bytes,
    used: node.memory.used?.bytes,
    active: node.memory.consumed?.bytes,
  };
  const gpus = node.gpus && {
    total: sumKnown(gpuModels, ({ total }) => total) ?? 0,
    used: gpuModels.length ? sumKnown(gpuModels, ({ used }) => used) : 0,
  };
  // Every job needs a CPU and memory, but not a GPU, so only those two strand the rest.
  const isUsedUp = node.state === "full" || [cpus, memory].some((each) => each?.total && spare(each) === 0);
  const rest = !node.available ? "offline" : isUsedUp ? "stranded" : "free";
  return {
    name: node.name,
    state: node.state,
    rawState: node.rawState,
    reason: node.reason ?? null,
    available: node.available,
    partitions: node.partitions,
    load: node.load ?? null,
    cpus: toCapacity(cpus, rest),
    memoryBytes: toCapacity(memory, rest),
    gpus: toCapacity(gpus, rest),
    gpuModels,
    features: node.features ?? [],
    resources: node.resources ?? {},
  };
}

/** Not reserved, on a node that takes jobs. */
export function unreserved({ free, stranded }: Capacity): number | null {
  return free === null || stranded === null ? null : free + stranded;
}

/** With null, which stands for nodes that are not known, all is null. */
export function countNodes(nodes: readonly NodeStatus[] | null): NodeCounts {
  return {
    total: nodes?.length ?? null,
    idle: nodes?.filter(({ available, state }) => available && state === "idle").length ?? null,
    down: nodes?.filter(({ available }) => !available).length ?? null,
  };
}

/** That some nodes have none says nothing of those that give no figure, unless they are out of service. */
export function haveNone(nodes: readonly NodeStatus[], kind: "cpus" | "memoryBytes" | "gpus"): boolean {
  const telling = nodes.filter((node) => node.available || node[kind].total !== null);
  return telling.length > 0 && telling.every((node) => node[kind].total === 0);
}

/** `rest` is what becomes of the part that no job has. */
function toCapacity(amount: Amount | undefined, rest: "free" | "stranded" | "offline"): Capacity {
  if (!amount) return { total: null, used: null, active: null, stranded: null, free: null, offline: null };
  const { total, used = null, active = null, unavailable = 0 } = amount;
  const offline = Math.min(unavailable, Math.max(0, total - (used ?? 0)));
  const left = spare(rest === "offline" ? { total, used } : amount);
  return { total, used, active, stranded: 0, free: 0, offline, [rest]: left };
}

function spare({ total, used = null, unavailable = 0 }: Amount): number | null {
  return used === null ? null : Math.max(0, total - used - unavailable);
}
