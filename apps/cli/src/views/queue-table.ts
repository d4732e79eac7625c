import { isTerminal } from "@hpc/core";
import type { QueueEntry } from "@hpc/monitoring";
import type { Line } from "../output/style.ts";
import { columnTable, hostNamer, schedulerIdText } from "./columns.ts";
import { flowed, memoryText, stateSpan, tasksText } from "./phrases.ts";
import { clock, roughLength } from "./time.ts";

const HOSTS_SHOWN = 3;
const LONGEST_RANGE = 16;

/** One row to a job, or to an array. Columns that say nothing of any job are left out, unless `long` is set. */
export function queueTable(jobs: readonly QueueEntry[], { long = false, allUsers = false } = {}): Line[] {
  const now = Date.now();
  const time = (at: string | null) => at && clock(at, now);
  const length = (seconds: number | null) => (seconds === null ? null : roughLength(seconds * 1000));
  const ifAny = (of: (job: QueueEntry) => unknown) => long || jobs.some(of);
  const ifStarted = (job: QueueEntry, text: string | null) => text ?? (job.state === "RUNNING" ? null : "-");
  const nameOf = hostNamer(
    jobs.flatMap(({ hosts }) => hosts.map(({ name }) => name)),
    long,
  );
  return columnTable(
    jobs,
    [
      { heading: "ID", cell: (job) => idText(job, long) },
      { heading: "NAME", cell: (job) => job.name, clips: !long },
      (allUsers || ifAny((job) => job.user !== jobs[0]?.user)) && {
        heading: "USER",
        cell: (job) => job.user,
        clips: !long,
      },
      long && { heading: "ACCOUNT", cell: (job) => job.account },
      { heading: "PARTITION", cell: (job) => job.partition, clips: !long },
      { heading: "STATE", cell: (job) => stateSpan(job.state, job.held ? "HELD" : job.state) },
      long && { heading: "PRIORITY", cell: (job) => job.priority?.toString() ?? null },
      long && { heading: "SUBMITTED", cell: (job) => time(job.submittedAt) },
      long && { heading: "STARTED", cell: (job) => ifStarted(job, time(job.startedAt)) },
      { heading: "TIME", cell: (job) => ifStarted(job, length(job.elapsedSeconds)) },
      long && { heading: "LIMIT", cell: (job) => length(job.resources.timeSeconds) },
      long && { heading: "NODES", cell: (job) => job.resources.nodes },
      { heading: "CPUS", cell: (job) => job.resources.cpus },
      ifAny((job) => job.resources.gpus) && { heading: "GPUS", cell: (job) => job.resources.gpus },
      ifAny((job) => job.resources.memoryBytes) && {
        heading: "MEM",
        cell: ({ resources: { memoryBytes } }) => (memoryBytes === null ? null : memoryText(memoryBytes)),
      },
    ],
    {
      heading: "WHERE/WHY",
      text: (job) =>
        remark(
          job,
          job.hosts.map(({ name }) => nameOf(name)),
          long,
          now,
        ),
    },
  );
}

/** As other commands take it: `7`, `7_3` or `7_[0-99]`. */
function idText({ schedulerJobId, taskIndex, tasks }: QueueEntry, long: boolean): string {
  if (tasks) return `${schedulerJobId}_[${long || tasks.range.length <= LONGEST_RANGE ? tasks.range : "…"}]`;
  return schedulerIdText({ schedulerJobId, taskIndex });
}

function remark(job: QueueEntry, hosts: readonly string[], long: boolean, now: number): string {
  const more = long ? 0 : Math.max(0, hosts.length - HOSTS_SHOWN);
  const where = [
    job.tasks && tasksText(job.tasks),
    `${hosts.slice(0, hosts.length - more).join(",")}${more ? ` and ${more} more` : ""}`,
  ]
    .filter(Boolean)
    .join("; on ");
  const isAhead = job.estimatedStartAt && !isTerminal(job.state);
  const start = isAhead && `It should start at ${clock(job.estimatedStartAt ?? "", now)}.`;
  const why = [flowed(job.reason), flowed(job.remedy), start].filter(Boolean).join(" ");
  return [where, why].filter(Boolean).join(". ");
}
