import type { Allocation, ListedJob } from "@hpc/core";
import { toTaskRanges } from "@hpc/core/script";
import { countGpus, type Hosts } from "./nodes.ts";
import type { Resource } from "./oarnodes.ts";
import type { JobRecord } from "./oarstat.ts";
import type { OarOptions } from "./options.ts";
import { toReports } from "./reports.ts";
import { splitWalltime } from "./resources.ts";

/** A resource, and where it stands among those of its host. */
type Place = { host: string; core: number; resource: Resource };

/** One to each job or task. Without `hosts`, it is not known which cores they have. */
export function listedJobs(
  records: readonly JobRecord[],
  options: OarOptions,
  hosts: Hosts = new Map(),
): ListedJob[] {
  const placesOf = placeFinder(hosts);
  return toReports(records).map(({ report, record }) => {
    const places = placesOf(record);
    const allocations = places.length > 0 ? allocate(places, options) : namedHosts(record);
    const gpus = allocations.reduce((sum, each) => sum + (each.gpus ?? 0), 0);
    const job: ListedJob = Object.assign(requestOf(record, options), report);
    if (record.project && record.project !== "default") job.account = record.project;
    if (allocations.length > 0) Object.assign(job, { hosts: allocations, nodes: allocations.length });
    if (places.length > 0) job.cpus = places.length;
    if (gpus > 0) job.gpus = gpus;
    return job;
  });
}

/** OAR lists every task. Those of an array that wait alike become one row, with the first one's estimate. */
export function foldWaiting(jobs: readonly ListedJob[]): ListedJob[] {
  const groups = new Map<unknown, ListedJob[]>();
  for (const job of jobs) {
    const isFoldable = job.taskIndex !== undefined && job.state === "QUEUED" && !job.hosts;
    const key = isFoldable ? `${job.schedulerJobId} ${job.rawState} ${job.restarts}` : job;
    if (!groups.get(key)?.push(job)) groups.set(key, [job]);
  }
  return [...groups.values()].map((group) => {
    const [first] = group as [ListedJob];
    if (group.length === 1) return first;
    const { taskIndex, aliases, stdoutPath, stderrPath, ...shared } = first;
    return { ...shared, taskRanges: toTaskRanges(group.map((job) => job.taskIndex ?? 0)) };
  });
}

/** A full record names its resources. A row of the table does not, but then the resources name their jobs. */
function placeFinder(hosts: Hosts): (record: JobRecord) => Place[] {
  const byId = new Map<string | undefined, Place>();
  const byJob = new Map<string, Place[]>();
  for (const [host, resources] of hosts) {
    for (const [core, resource] of resources.entries()) {
      const place = { host, core, resource };
      byId.set(resource.get("resource_id"), place);
      for (const id of resource.get("jobs")?.match(/\d+/g) ?? []) {
        if (!byJob.get(id)?.push(place)) byJob.set(id, [place]);
      }
    }
  }
  return ({ Job_Id, assigned_resources: ids }) =>
    ids ? ids.flatMap((id) => byId.get(String(id)) ?? []) : (byJob.get(String(Job_Id)) ?? []);
}

function allocate(places: readonly Place[], options: OarOptions): Allocation[] {
  const byHost = new Map<string, Place[]>();
  for (const place of places) {
    if (!byHost.get(place.host)?.push(place)) byHost.set(place.host, [place]);
  }
  return [...byHost].map(([name, own]) => {
    const models = countGpus(
      own.map(({ resource }) => resource),
      options,
    );
    return {
      name,
      cpus: own.length,
      cores: own.map(({ core }) => core).sort((a, b) => a - b),
      ...(models?.length && { gpus: models.reduce((sum, { total }) => sum + total, 0) }),
    };
  });
}

function namedHosts({
  assigned_network_address: addresses,
  assigned_resources: ids,
}: JobRecord): Allocation[] {
  const names = [...new Set(addresses?.filter(Boolean).map(String))];
  return names.map((name) => ({ name, ...(names.length === 1 && ids && { cpus: ids.length }) }));
}

/** What `-l` asks for, as far as it is plain counts. Of several alternatives, the first counts. */
function requestOf({ wanted_resources: wanted }: JobRecord, options: OarOptions): Partial<ListedJob> {
  const { coreResource = "core", gpuResource = "gpu" } = options;
  const [first = ""] = (wanted ?? "").replace(/\{[^{}]*\}/g, "").match(/(?<=-l ")[^"]*/) ?? [];
  const { hierarchy, time } = splitWalltime(first);
  const request: Partial<ListedJob> = time ? { time } : {};
  if (!/^(\/\w+=\d{1,9})+$/.test(hierarchy)) return request;
  let count = 1;
  for (const [, name = "", each] of hierarchy.matchAll(/(\w+)=(\d+)/g)) {
    count *= Number(each);
    if (/^(network_address|host|nodes)$/.test(name)) request.nodes = count;
    else if (name === gpuResource) request.gpus = count;
    else if (name === coreResource || name === "resource_id") request.cpus = count;
  }
  return request;
}
