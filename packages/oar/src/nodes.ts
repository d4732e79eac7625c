import type { NodeInfo } from "@hpc/core";
import type { Resource } from "./oarnodes.ts";
import type { OarOptions } from "./options.ts";

const BUILT_IN =
  /^(resource_id|type|network_address|host|cpuset|jobs|drain|suspended_jobs|scheduler_priority|expiry_date|last_job_date|state(_num)?|next_state|(next_)?finaud_decision|(last_)?available_upto)$/;

/** The resources of each host, in the order of their ids. */
export type Hosts = ReadonlyMap<string, readonly Resource[]>;

const CLOSURES = new Map([
  ["Suspected", "OAR suspects a fault."],
  ["Absent", "It has been taken out for a while."],
  ["Dead", "It has been taken out of service."],
]);

/** Others than those of type `default`, such as licences, are no part of a node. */
export function groupByHost(resources: readonly Resource[]): Hosts {
  const hosts = new Map<string, Resource[]>();
  const idOf = (resource: Resource) => Number(resource.get("resource_id"));
  for (const resource of resources.toSorted((a, b) => idOf(a) - idOf(b))) {
    const name = resource.get("network_address");
    if (!name || resource.get("type") !== "default") continue;
    if (!hosts.get(name)?.push(resource)) hosts.set(name, [resource]);
  }
  const { compare } = new Intl.Collator("en", { numeric: true });
  return new Map([...hosts].sort(([a], [b]) => compare(a, b)));
}

/** A queue is not tied to nodes, except that a node can refuse best-effort jobs. */
export function describeNodes(hosts: Hosts, queues: readonly string[], options: OarOptions): NodeInfo[] {
  return [...hosts].map(([name, all]) => ({
    name,
    partitions: queues.filter(
      (queue) => queue !== "besteffort" || all.some((each) => each.get(queue) !== "NO"),
    ),
    ...describeHost(all, options),
  }));
}

function describeHost(all: readonly Resource[], options: OarOptions) {
  // OAR wakes a node in standby when a job needs it.
  const isUp = (each: Resource) =>
    each.get("state") === "Alive" ||
    (each.get("state")?.startsWith("Absent") && Number(each.get("available_upto")) * 1000 >= Date.now());
  const closed = all.filter((each) => !isUp(each) || each.get("drain") === "YES");
  const available = closed.length < all.length;
  // A resource is what a job is given. The property core may be shared by threads, or be set wrongly.
  const cpus = {
    ...count(all, (each) => each),
    unavailable: closed.filter((each) => !each.get("jobs")).length,
  };
  const use = cpus.used === 0 ? "idle" : cpus.used + cpus.unavailable < cpus.total ? "mixed" : "full";
  const states = all.map((each) => `${each.get("state")}${each.get("drain") === "YES" ? "+drain" : ""}`);
  const share =
    closed.length > 0 ? `${closed.length} of its ${all.length} resources take no jobs.` : undefined;
  return {
    state: available ? use : all.some(isUp) ? "drained" : "down",
    rawState: [...new Set(states)].sort().join(","),
    reason: available ? share : all.some(isUp) ? "It is draining." : CLOSURES.get(all[0]?.get("state") ?? ""),
    available,
    cpus,
    gpus: countGpus(all, options),
    resources: sharedProperties(all),
  } satisfies Partial<NodeInfo>;
}

/** The property numbers the GPUs. Where it only says YES, their count is unknown. */
export function countGpus(resources: readonly Resource[], options: OarOptions): NodeInfo["gpus"] {
  const idOf = (each: Resource) => each.get(options.gpuResource ?? "gpu");
  if (resources.every((each) => /^(NO|0|)$/i.test(idOf(each) ?? "unknown"))) return [];
  const numbered = resources.filter((each) => /^\d+$/.test(idOf(each) ?? ""));
  if (numbered.length === 0) return undefined;
  const modelOf = (each: Resource) => each.get(options.gpuTypeResource ?? "") || null;
  return [...new Set(numbered.map(modelOf))].map((model) => ({
    model,
    ...count(
      numbered.filter((each) => modelOf(each) === model),
      idOf,
    ),
  }));
}

function count(resources: readonly Resource[], idOf: (resource: Resource) => unknown) {
  const busy = resources.filter((each) => each.get("jobs"));
  return { total: new Set(resources.map(idOf)).size, used: new Set(busy.map(idOf)).size };
}

/** Memory is among them, since each site chooses its name and unit. */
function sharedProperties(all: readonly Resource[]): Record<string, string> {
  const isShared = ([key, value]: [string, string]) =>
    value && !BUILT_IN.test(key) && all.every((each) => each.get(key) === value);
  return Object.fromEntries([...(all[0] ?? [])].filter(isShared));
}
