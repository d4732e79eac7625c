import type { NodeInfo } from "@hpc/core";
import type { Resource } from "./oarnodes.ts";
import type { OarOptions } from "./options.ts";

const BUILT_IN =
  /^(resource_id|type|network_address|host|cpuset|jobs|drain|suspended_jobs|scheduler_priority|expiry_date|last_job_date|state(_num)?|next_state|(next_)?finaud_decision|(last_)?available_upto)$/;

/** Merges resources by host. Others than those of type `default`, such as licences, are no part of a node. */
export function describeNodes(resources: readonly Resource[], options: OarOptions, now: Date): NodeInfo[] {
  const hosts = new Map<string, Resource[]>();
  for (const resource of resources) {
    const name = resource.get("network_address");
    if (!name || resource.get("type") !== "default") continue;
    if (!hosts.get(name)?.push(resource)) hosts.set(name, [resource]);
  }
  return [...hosts]
    .sort(([a], [b]) => a.localeCompare(b, "en", { numeric: true }))
    .map(([name, all]) => ({ name, partitions: [], ...describeHost(all, options, now) }));
}

function describeHost(all: readonly Resource[], options: OarOptions, now: Date) {
  // OAR wakes a node in standby when a job needs it.
  const isUp = (each: Resource) =>
    each.get("state") === "Alive" ||
    (each.get("state")?.startsWith("Absent") && Number(each.get("available_upto")) * 1000 >= now.getTime());
  const usable = all.filter((each) => isUp(each) && each.get("drain") !== "YES");
  const available = usable.length > 0;
  const cpus = count(all, (each) => each.get(options.coreResource ?? "core") || each.get("resource_id"));
  const use = cpus.used === 0 ? "idle" : cpus.used < cpus.total ? "mixed" : "full";
  const states = all.map((each) => `${each.get("state")}${each.get("drain") === "YES" ? "+drain" : ""}`);
  return {
    state: available ? use : all.some(isUp) ? "drained" : "down",
    rawState: [...new Set(states)].sort().join(","),
    reason:
      available && usable.length < all.length
        ? `${all.length - usable.length} of its ${all.length} resources take no jobs.`
        : undefined,
    available,
    cpus,
    gpus: countGpus(all, options),
    resources: sharedProperties(all),
  } satisfies Partial<NodeInfo>;
}

/** The property numbers the GPUs. Where it only says YES, their count is unknown. */
function countGpus(resources: readonly Resource[], options: OarOptions): NodeInfo["gpus"] {
  const idOf = (each: Resource) => each.get(options.gpuResource ?? "gpu");
  if (resources.every((each) => /^(NO|0|)$/i.test(idOf(each) ?? "unknown"))) return [];
  const numbered = resources.filter((each) => /^\d+$/.test(idOf(each) ?? ""));
  if (numbered.length === 0) return undefined;
  const modelOf = (each: Resource) => each.get(options.gpuTypeProperty ?? "") || null;
  return [...new Set(numbered.map(modelOf))].map((model) => ({
    model,
    ...count(
      numbered.filter((each) => modelOf(each) === model),
      idOf,
    ),
  }));
}

function count(resources: readonly Resource[], idOf: (resource: Resource) => string | undefined) {
  const busy = resources.filter((each) => each.get("jobs"));
  return { total: new Set(resources.map(idOf)).size, used: new Set(busy.map(idOf)).size };
}

/** Memory is among them, since each site chooses its name and unit. */
function sharedProperties(all: readonly Resource[]): Record<string, string> {
  const isShared = ([key, value]: [string, string]) =>
    value && !BUILT_IN.test(key) && all.every((each) => each.get(key) === value);
  return Object.fromEntries([...(all[0] ?? [])].filter(isShared));
}
