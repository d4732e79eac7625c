import { type Allocation, Duration, type ListedJob } from "@hpc/core";
import { countJobGpus } from "./gres.ts";
import { expandHosts } from "./host-list.ts";
import type { JobRecord } from "./record.ts";
import { readNumber } from "./scontrol.ts";
import { given } from "./table.ts";
import { readSeconds } from "./units.ts";

/** What `toListed` needs of squeue, beside its usual columns. */
export const LISTING_COLUMNS =
  "Account QOS NodeList TimeUsed NumTasks tres-per-node tres-per-job tres-per-task".split(" ");

/** Each component of a heterogeneous job is listed by itself, as Slurm does. */
export function toListed(record: JobRecord): ListedJob {
  const { job, task, taskRanges, component, runId, facts, row } = record;
  const schedulerJobId = component === undefined ? job : `${job}+${component}`;
  const aliases = [
    ...(task === undefined ? [] : [`${job}_${task}`]),
    ...(component === undefined ? [] : [job]),
    ...(runId === undefined || runId === job ? [] : [runId]),
  ];
  const gpus = countJobGpus(row, facts.nodes);
  const seconds = facts.startedAt && (readNumber(row.elapsedraw) ?? readSeconds(row.timeused));
  // A literal of one shape is several times faster than a spread.
  return {
    schedulerJobId,
    aliases: aliases.length ? aliases : undefined,
    taskIndex: task,
    taskRanges,
    state: facts.state,
    rawState: facts.rawState,
    cause: facts.cause,
    reason: facts.reason,
    remedy: facts.remedy,
    held: facts.held,
    exitCode: facts.exitCode,
    signal: facts.signal,
    restarts: facts.restarts,
    name: facts.name,
    user: facts.user,
    partition: facts.partition,
    submittedAt: facts.submittedAt,
    startedAt: facts.startedAt,
    finishedAt: facts.finishedAt,
    estimatedStartAt: facts.estimatedStartAt,
    nodes: facts.nodes,
    cpus: facts.cpus,
    mem: facts.mem,
    memPerCpu: facts.memPerCpu,
    time: facts.time,
    peakMemory: facts.peakMemory,
    account: given(row.account),
    qos: given(row.qos),
    priority: readNumber(row.prioritylong ?? row.priority),
    elapsed: seconds === undefined ? undefined : Duration.seconds(seconds),
    gpus,
    hosts: allocate(hostsOf(record), facts.cpus, gpus),
  };
}

export function hostsOf({ row, facts }: JobRecord): string[] {
  return (facts.startedAt && expandHosts(row.nodelist ?? "")) ?? [];
}

/** Slurm lists only a job's totals, so they are spread evenly. */
function allocate(names: readonly string[], cpus?: number, gpus?: number): Allocation[] | undefined {
  if (names.length === 0) return undefined;
  const share = (total: number | undefined, at: number) =>
    total && Math.floor(total / names.length) + Number(at < total % names.length);
  return names.map((name, at) => ({ name, cpus: share(cpus, at), gpus: share(gpus, at) }));
}
