import type { JobInput, JobSpec } from "@hpc/core";

/** What `flux batch` counts. A slot is what one task needs. */
export interface Slots {
  nodes?: number;
  nslots?: number;
  "cores-per-slot"?: number;
  "gpus-per-slot"?: number;
  exclusive?: boolean;
}

export function toSlots(spec: JobSpec): { slots: Slots; warnings: string[] } {
  const { tasks, tasksPerNode, gpus, exclusive } = spec;
  const needsNodes = tasksPerNode || gpus || exclusive;
  const nodes =
    spec.nodes ?? (needsNodes ? Math.ceil((tasks ?? 1) / (tasksPerNode ?? tasks ?? 1)) : undefined);
  // Always given: --nodes alone would take whole nodes.
  const nslots = Math.max(tasks ?? (nodes ?? 1) * (tasksPerNode ?? 1), nodes ?? 1);
  const perNode = Math.ceil(nslots / (nodes ?? 1));
  const perSlot = gpus ? Math.ceil(gpus / perNode) : undefined;
  const warnings = [
    tasks && tasks < nslots && `tasks: Flux needs one on each node, so the job has room for ${nslots}.`,
    tasksPerNode &&
      tasksPerNode !== perNode &&
      `tasks_per_node: Flux spreads tasks evenly, ${perNode} to a node.`,
    perSlot &&
      perSlot * perNode !== gpus &&
      `gpus: Flux counts them per task, so each node gets ${perSlot * perNode}.`,
    !spec.nodes &&
      !tasksPerNode &&
      nodes &&
      nslots > 1 &&
      `tasks: all ${nslots} go on one node. Set nodes to spread them.`,
  ];
  return {
    slots: { nodes, nslots, "cores-per-slot": spec.cpus, "gpus-per-slot": perSlot, exclusive },
    warnings: warnings.filter((warning) => typeof warning === "string"),
  };
}

/** The job keys for each count. One that no key can hold has none. */
export function fromSlots(slots: Slots): { [Name in keyof Slots]: JobInput | null } {
  const { nodes, nslots = nodes ?? 1, "cores-per-slot": cpus, "gpus-per-slot": gpus = 0 } = slots;
  const perNode = nodes ? Math.ceil(nslots / nodes) : nslots === 1 && 1;
  return {
    nodes: { nodes, ...(slots.nslots === undefined && { exclusive: true }) },
    nslots: { tasks: nslots },
    "cores-per-slot": { cpus },
    "gpus-per-slot": perNode ? { gpus: gpus * perNode } : null,
    exclusive: { exclusive: true },
  };
}
