import type { NodeStatus, QueueEntry } from "@hpc/monitoring";
import type { Tenant } from "./census.ts";

/** `taken` is in use by a job that the scheduler does not show. */
export type Core = QueueEntry | "free" | "offline" | "taken";

/** Who has each core of a node. Jobs whose cores the scheduler does not name fill the first that are left. */
export function coresOf(node: NodeStatus, tenants: readonly Tenant[] = []): Core[] {
  const total = node.cpus.total ?? 0;
  const cores: (Core | undefined)[] = new Array(total).fill(undefined);
  const unplaced: Core[] = [];
  for (const { job, cpus, cores: named } of tenants) {
    let left = named?.length ?? cpus;
    for (const core of named ?? []) {
      if (core >= total || cores[core]) continue;
      cores[core] = job;
      left--;
    }
    for (; left > 0; left--) unplaced.push(job);
  }
  const shown = cores.filter(Boolean).length + unplaced.length;
  for (let hidden = (node.cpus.used ?? 0) - shown; hidden > 0; hidden--) unplaced.push("taken");

  let next = 0;
  const lastUsable = node.available ? total - (node.cpus.offline ?? 0) : 0;
  const filled = cores.map((core, at) => core ?? unplaced[next++] ?? (at < lastUsable ? "free" : "offline"));
  // An oversubscribed node grows, so that no job is hidden.
  return [...filled, ...unplaced.slice(next)];
}

export function isUsed(core: Core | undefined): boolean {
  return core !== undefined && core !== "free" && core !== "offline";
}
