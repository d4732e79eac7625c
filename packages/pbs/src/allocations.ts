import type { Allocation } from "@hpc/core";
import { type Block, readList } from "./blocks.ts";
import { type JobId, parseJobId } from "./job-id.ts";
import type { JobRecord } from "./records.ts";

/** The cores that each job has on each node, by `keyOf` its id. */
export type Placements = ReadonlyMap<string, ReadonlyMap<string, number[]>>;

/** More than any node has, so a wider range is garbled. */
const MAX_CORES = 65_536;

/** Reads a node's `jobs`: `0/12.head, 1/12.head` or `0-3,6/12.head,4/13.head`, and PBS Pro's `12.head/0`. */
export function readCoreMap(jobs = ""): { job: string; core: number }[] {
  const items = readList(jobs);
  if (items.every((item) => /\/\d+$/.test(item)) && items.some((item) => /[.[].*\//.test(item))) {
    return items.map((item) => item.split("/")).map(([job = "", core]) => ({ job, core: Number(core) }));
  }
  return [...jobs.matchAll(/(?:^|[, ])([\d,-]+)\/([^,\s]+)/g)].flatMap(([, list, job = ""]) =>
    readCores(list).map((core) => ({ job, core })),
  );
}

export function readPlacements(nodes: readonly Block[]): Placements {
  const placements = new Map<string, Map<string, number[]>>();
  for (const { name, attributes } of nodes) {
    for (const { job, core } of readCoreMap(attributes.get("jobs"))) {
      const id = parseJobId(job);
      if (!id) continue;
      const hosts = placements.get(keyOf(id)) ?? new Map<string, number[]>();
      if (!hosts.get(name)?.push(core)) hosts.set(name, [core]);
      placements.set(keyOf(id), hosts);
    }
  }
  return placements;
}

/** Where a job runs: by its own record, or else by the nodes that name it. */
export function hostsOf(
  { id, attributes }: JobRecord,
  placements?: Placements,
  gpuResource = "ngpus",
): Allocation[] {
  const placed = placements?.get(keyOf(id)) ?? new Map<string, number[]>();
  if (!attributes.has("exec_host"))
    return [...placed].map(([name, cores]) => ({ name, cpus: cores.length, cores }));
  if (!attributes.has("exec_vnode")) return readTorqueHosts(attributes);
  return readProHosts(attributes, gpuResource).map((host) => {
    // Each vnode of a host counts its cores from 0.
    const cores = [...new Set(placed.get(host.name))];
    return cores.length > 0 && cores.length === host.cpus ? { ...host, cores } : host;
  });
}

/** `a/0*16+b/0` has an entry for each chunk of `(a:ncpus=16:ngpus=1)+(b:ncpus=1)`. The index is not a core. */
function readProHosts(attributes: JobRecord["attributes"], gpuResource: string): Allocation[] {
  const chunks = attributes.get("exec_vnode")?.split(")+(") ?? [];
  const pattern = new RegExp(`:${gpuResource}=(\\d+)`, "g");
  const hosts = new Map<string, { name: string; cpus: number; gpus?: number }>();
  for (const [at, [name, slot]] of entriesOf(attributes.get("exec_host")).entries()) {
    const host = hosts.get(name) ?? { name, cpus: 0 };
    host.cpus += Number(/\*(\d+)$/.exec(slot)?.[1] ?? 1);
    for (const [, count] of chunks[at]?.matchAll(pattern) ?? []) host.gpus = (host.gpus ?? 0) + Number(count);
    hosts.set(name, host);
  }
  return [...hosts.values()];
}

/** `a/0-3+b/0+b/1`, and GPUs as `a-gpu/0+a-gpu/1`. */
function readTorqueHosts(attributes: JobRecord["attributes"]): Allocation[] {
  const [cores = [], gpus] = ["exec_host", "exec_gpus"].map((key) => {
    const byHost = new Map<string, number[]>();
    for (const [name, list] of entriesOf(attributes.get(key)))
      byHost.set(name, [...(byHost.get(name) ?? []), ...readCores(list)]);
    return byHost;
  });
  return [...cores].map(([name, list]) => ({
    name,
    cpus: list.length,
    cores: list.sort((a, b) => a - b),
    ...(gpus?.has(`${name}-gpu`) && { gpus: gpus.get(`${name}-gpu`)?.length }),
  }));
}

function entriesOf(list = ""): [host: string, slot: string][] {
  return list.split("+").flatMap((entry) => {
    const [host, slot = ""] = entry.split("/");
    return host ? [[host, slot]] : [];
  });
}

function readCores(list?: string): number[] {
  return readList(list).flatMap((range) => {
    const [first = 0, last = first] = range.split("-").map(Number);
    return last < MAX_CORES ? Array.from({ length: last - first + 1 }, (_, at) => first + at) : [];
  });
}

/** A table clips the server's name. */
function keyOf({ number, taskIndex }: JobId): string {
  return `${number}[${taskIndex ?? ""}]`;
}
