import { isTerminal } from "@hpc/core";
import type { NodeStatus, QueueEntry, Snapshot } from "@hpc/monitoring";
import { widest } from "../text/width.ts";
import { assignBadges } from "./badges.ts";
import { memo } from "./memo.ts";
import { sortedBy } from "./order.ts";
import { totalsOf } from "./totals.ts";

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
      name,
      fullName: fullNames.get(name) ?? null,
      running: 0,
      queued: 0,
      cores: 0,
      accounts: new Set<string>(),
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

  const unsorted: QueueCounts[] = [
    ...partitions.map(({ name, available, jobs }) => ({ name, blocked: !available, ...jobs })),
    ...[...unlisted].map(([name, counts]) => ({ name, blocked: false, ...counts })),
  ];
  const queues = sortedBy(unsorted, ({ running, queued }) => -((running ?? 0) + (queued ?? 0)));
  const givenOn = ({ name }: NodeStatus) => tenants.get(name)?.reduce((sum, { cpus }) => sum + cpus, 0) ?? 0;
  const online = nodes.filter((node) => node.available);
  return {
    jobs,
    tenants,
    queues,
    queueBadges: assignBadges([
      ...new Set([...queues.map(({ name }) => name), ...nodes.flatMap((node) => node.partitions)]),
    ]),
    /** The busiest first, as with the queues. */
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
    ...totalsOf(nodes),
    /** The most cores that the map draws for one node. */
    mostCores: nodes.reduce(
      (most, node) => Math.max(most, node.cpus.total ?? 0, node.cpus.used ?? 0, givenOn(node)),
      0,
    ),
    /** Some cores are in use by jobs that the scheduler does not show. */
    hasUnlisted: nodes.some((node) => (node.cpus.used ?? 0) > givenOn(node)),
  };
});

/** Where the scheduler does not say how a job is spread over its nodes, it is taken to be spread evenly. */
function cpusOn({ hosts, resources }: QueueEntry, at: number): number {
  const { cpus = null, cores = null } = hosts[at] ?? {};
  const total = resources.cpus ?? hosts.length;
  return cpus ?? cores?.length ?? Math.floor(total / hosts.length) + Number(at < total % hosts.length);
}

function entryOf<Value>(map: Map<string, Value>, key: string, make: () => Value): Value {
  if (!map.has(key)) map.set(key, make());
  return map.get(key) as Value;
}
