import type { Capacity, NodeStatus } from "@hpc/monitoring";
import { sumKnown } from "@hpc/monitoring/internal";

export type Totals = Pick<NodeStatus, "cpus" | "memoryBytes" | "gpus">;

/** The resources of these nodes together. What no node knows stays unknown. */
export function totalsOf(nodes: readonly NodeStatus[]): Totals {
  const of = (resource: keyof Totals) => sum(nodes.map((node) => node[resource]));
  return { cpus: of("cpus"), memoryBytes: of("memoryBytes"), gpus: of("gpus") };
}

function sum(capacities: readonly Capacity[]): Capacity {
  const add = (partOf: (capacity: Capacity) => number | null) => sumKnown(capacities, partOf);
  const used = add((each) => each.used);
  // A node that is down has nothing free, which says nothing of the others.
  const rest = (part: "stranded" | "free" | "offline") => (used === null ? null : add((each) => each[part]));
  return {
    total: add(({ total }) => total),
    used,
    // One node's excess load makes no other node's idle cores busy.
    active: add((each) => (each.used === null ? each.active : Math.min(each.active ?? each.used, each.used))),
    stranded: rest("stranded"),
    free: rest("free"),
    offline: rest("offline"),
  };
}
