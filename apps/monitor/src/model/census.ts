import { isTerminal } from "@hpc/core";
import type { Capacity, NodeStatus, QueueEntry, Snapshot } from "@hpc/monitoring";
import { widest } from "../text/width.ts";
import { assignBadges } from "./badges.ts";
import { memo } from "./memo.ts";
import { sortedBy } from "./order.ts";

export interface JobCounts {
  running: number;
  queued: number;
}

export interface UserCounts extends JobCounts {
  name: string;
  fullName: string | null;
  cores: number;
  accounts: Set<string>;
}

export interface QueueCounts {
  name: string;
  blocked: boolean;
  running: number | null;
  queued: number | null;
}

/** A job's share of one node. */
export interface Tenant {
  job: QueueEntry;
  cpus: number;
  cores: readonly number[] | null;
}

/** The counts and indexes that the views need, made once for each snapshot. */
export const censusOf = memo((snapshot: Snapshot) => {
  const { nodes, partitions } = snapshot;
  const fullNames = new Map(snapshot.users.map(({ name, fullName }) => [name, fullName]));
  const jobs: JobCounts = { running: 0, queued: 0 };
  const users = new Map<string, UserCounts>();
  const tenants = new Map<string, Tenant[]>();
  const unlisted = new Map<string, JobCounts>();
  const listed = new Set(partitions.map(({ name }) => name));

  for (const job of snapshot.jobs) {
    if (isTerminal(job.state)) continue;
    const name = job.user ?? "?";
    const user = entryOf(users, name, () => ({
      ...{ name, fullName: fullNames.get(name) ?? null },
      ...{ running: 0, queued: 0, cores: 0, accounts: new Set<string>() },
    }));
    if (job.account) user.accounts.add(job.account);
    const queues = job.partition && !listed.has(job.partition) ? job.partition.split(",") : [];
    const others = queues
      .filter((queue) => !listed.has(queue))
      .map((queue) => entryOf(unlisted, queue, () => ({ running: 0, queued: 0 })));
    for (const counts of [jobs, user, ...others])
      counts[job.state === "RUNNING" ? "running" : "queued"] += job.tasks?.total ?? 1;
    if (job.state !== "RUNNING") continue;
    for (const [at, { name: host, cores }] of job.hosts.entries()) {
      const cpus = cpusOn(job, at);
      entryOf(tenants, host, () => []).push({ job, cpus, cores });
      user.cores += cpus;
    }
  }

  const queues: QueueCounts[] = [
    ...partitions.map(({ name, available, jobs }) => ({ name, blocked: !available, ...jobs })),
    ...[...unlisted].map(([name, counts]) => ({ name, blocked: false, ...counts })),
  ];
  const online = nodes.filter((node) => node.available);
  return {
    jobs,
    tenants,
    queues,
    queueBadges: assignBadges(sortedBy(queues, (queue) => -(queue.running ?? 0)).map(({ name }) => name)),
    /** The busiest first. */
    users: sortedBy([...users.values()], (user) => -(user.cores * 2 ** 24 + user.running + user.queued)),
    userWidths: {
      name: widest([...users.keys()]),
      accounts: widest([...users.values()].map(({ accounts }) => [...accounts].join())),
    },
    states: new Set(nodes.map(({ state }) => state)),
    nodes: {
      total: nodes.length,
      online: online.length,
      free: online.filter((node) => (node.cpus.free ?? Number(node.state === "idle")) > 0).length,
      idle: online.filter((node) => node.state === "idle").length,
    },
    cpus: sum(nodes, "cpus"),
    memoryBytes: sum(nodes, "memoryBytes"),
    gpus: sum(nodes, "gpus"),
    /** The most cores that the map draws for one node. */
    mostCores: nodes.reduce((most, { name, cpus }) => {
      const given = tenants.get(name)?.reduce((all, tenant) => all + tenant.cpus, 0);
      return Math.max(most, cpus.total ?? 0, cpus.used ?? 0, given ?? 0);
    }, 0),
  };
});

export type Census = ReturnType<typeof censusOf>;

/** Where the scheduler does not say how a job is spread over its nodes, it is taken to be spread evenly. */
function cpusOn({ hosts, resources }: QueueEntry, at: number): number {
  const { cpus = null, cores = null } = hosts[at] ?? {};
  const total = resources.cpus ?? hosts.length;
  return cpus ?? cores?.length ?? Math.floor(total / hosts.length) + Number(at < total % hosts.length);
}

function sum(nodes: readonly NodeStatus[], resource: "cpus" | "memoryBytes" | "gpus"): Capacity {
  const add = (partOf: (capacity: Capacity) => number | null) =>
    nodes.reduce<number | null>((total, node) => {
      const part = partOf(node[resource]);
      return part === null ? total : (total ?? 0) + part;
    }, null);
  return {
    total: add(({ total }) => total),
    used: add(({ used }) => used),
    // One node's excess load makes no other node's idle cores busy.
    active: add(({ active, used }) => (used === null ? active : Math.min(active ?? used, used))),
    stranded: add(({ stranded }) => stranded),
    free: add(({ free }) => free),
    offline: add(({ offline }) => offline),
  };
}

function entryOf<Value>(map: Map<string, Value>, key: string, make: () => Value): Value {
  if (!map.has(key)) map.set(key, make());
  return map.get(key) as Value;
}
