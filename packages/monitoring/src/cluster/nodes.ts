import type { NodeInfo } from "@hpc/core";
import type { Capacity, NodeStatus } from "./snapshot.ts";
import { sumKnown } from "./totals.ts";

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
