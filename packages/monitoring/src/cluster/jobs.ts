import type { ListedJob } from "@hpc/core";
import { foldTasks, toTasks } from "./arrays.ts";
import type { QueueEntry } from "./snapshot.ts";

/** `now` is null when it is not known at what time the scheduler was asked. */
export function toQueueEntries(jobs: readonly ListedJob[], now: Date | null): QueueEntry[] {
  return foldTasks(
    jobs.map((job) => toQueueEntry(job, now)),
    ({ schedulerJobId, state, rawState, held, partition, reason, resources }) =>
      state === "QUEUED"
        ? JSON.stringify([schedulerJobId, rawState, held, partition, reason, resources])
        : null,
  );
}

function toQueueEntry(job: ListedJob, now: Date | null): QueueEntry {
  return {
    schedulerJobId: job.schedulerJobId,
    taskIndex: job.taskIndex ?? null,
    tasks: job.taskRanges?.length ? toTasks(job.taskRanges, job.state) : null,
    name: job.name ?? null,
    user: job.user ?? null,
    account: job.account ?? null,
    qos: job.qos ?? null,
    state: job.state,
    rawState: job.rawState,
    held: job.held ?? false,
    partition: job.partition ?? null,
    priority: job.priority ?? null,
    hosts: (job.hosts ?? []).map(({ name, cpus = null, cores = null, gpus = null }) => ({
      name,
      cpus,
      cores,
      gpus,
    })),
    resources: {
      nodes: job.nodes ?? (job.hosts?.length || null),
      cpus: job.cpus ?? null,
      gpus: job.gpus ?? null,
      memoryBytes: memoryOf(job),
      timeSeconds: job.time?.seconds ?? null,
    },
    submittedAt: job.submittedAt?.toJSON() ?? null,
    startedAt: job.startedAt?.toJSON() ?? null,
    estimatedStartAt: job.estimatedStartAt?.toJSON() ?? null,
    elapsedSeconds: elapsedOf(job, now),
    reason: job.reason ?? null,
    remedy: job.remedy ?? null,
  };
}

function memoryOf({ mem, memPerCpu, nodes, hosts, cpus }: ListedJob): number | null {
  if (mem) return mem.bytes * (nodes ?? (hosts?.length || 1));
  return memPerCpu && cpus ? memPerCpu.bytes * cpus : null;
}

function elapsedOf({ state, elapsed, startedAt }: ListedJob, now: Date | null): number | null {
  if (state === "QUEUED") return null;
  if (elapsed) return elapsed.seconds;
  return startedAt && now ? Math.max(0, Math.floor((now.getTime() - startedAt.getTime()) / 1000)) : null;
}
