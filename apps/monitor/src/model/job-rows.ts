import type { JobStatus, Resources, TaskCounts } from "@hpc/client";
import type { JobState } from "@hpc/core";
import type { QueueEntry, Snapshot } from "@hpc/monitoring";
import type { RunStatus, StepStatus } from "@hpc/workflow";
import type { Departure, End, Target, Work } from "../sources/source.ts";
import { groupedBy } from "./order.ts";

/** `ENDED` has left the queue, and the scheduler has not said how. */
export type RowState = JobState | "HELD" | "BLOCKED" | "WAITING" | "CACHED" | "ENDED";

export interface Progress {
  total: number;
  succeeded: number;
  /** Those that were cancelled too. */
  failed: number;
  cancelled: number;
  running: number;
}

/** A job of ours, a job that only the scheduler lists, a run or a step, in the terms that they share. */
export interface JobRow {
  key: string;
  id: string;
  name: string;
  state: RowState;
  /** What `cancel` and `retry` act on. */
  target: Target;
  user: string | null;
  partition: string | null;
  resources: Resources | null;
  reason: string | null;
  remedy: string | null;
  /** Times are in milliseconds, and NaN when unknown. */
  submittedAt: number;
  startedAt: number;
  finishedAt: number;
  estimatedStartAt: number;
  progress: Progress | null;
  job?: JobStatus;
  /** What the scheduler lists of it. */
  entries?: readonly QueueEntry[];
  /** When it did. */
  takenAt?: number;
  departure?: Departure;
  /** Why it failed. */
  failure?: Pick<End, "cause" | "exitCode">;
  task?: { array: JobRow; isLast: boolean };
  run?: RunStatus;
  step?: StepStatus;
  children?: readonly JobRow[];
}

const UNKNOWN = {
  user: null,
  partition: null,
  resources: null,
  reason: null,
  remedy: null,
  progress: null,
  submittedAt: Number.NaN,
  startedAt: Number.NaN,
  finishedAt: Number.NaN,
  estimatedStartAt: Number.NaN,
};

/** The first of these that any task has ended in speaks for an array. */
const WORST_FIRST = ["FAILED", "TIMED_OUT", "CANCELLED", "SUCCEEDED"] as const;

/** The small jobs by which hpc carries work on. Only their names show in the queue. */
export function isFollowUp(name: string): boolean {
  return /^hpc-(follow-up|flow)-/.test(name);
}

/** A run goes by the last word of its id, which `hpc flow` takes too, and a job without the name of its server. */
export function shortId({ id, children, task }: JobRow): string {
  if (task) return "";
  return children ? id.slice(id.lastIndexOf("-") + 1) : id.replace(/^(\d+(?:\[\])?)\.[a-z].*/i, "$1");
}

/** The ids that our jobs have, or have had, in that scheduler. */
export function schedulerIdsOf(jobs: readonly JobStatus[], scheduler: string | undefined): Set<string> {
  return new Set(
    jobs
      .filter((job) => job.scheduler === scheduler)
      .flatMap((job) => [job, ...job.attempts].flatMap((each) => each.schedulerJobId?.split(",") ?? [])),
  );
}

/** A row for each job and run of ours. A run's jobs go under it. */
export function ownRows({ jobs, runs }: Work, entriesOf: (job: JobStatus) => JobRow["entries"]): JobRow[] {
  const rows = new Map(jobs.map((job) => [job.id, { ...jobRow(job), entries: entriesOf(job) }]));
  const runIds = new Set<unknown>(runs.map(({ id }) => id));
  const loose = [...rows.values()].filter(({ job }) => !runIds.has(job?.metadata.run));
  return [...runs.map((run) => runRow(run, rows)), ...loose];
}

/** A row for each job that the scheduler lists, with an array's tasks folded into one. */
export function listedRows(snapshot: Snapshot, everyone: boolean): JobRow[] {
  const entries = everyone ? snapshot.jobs : snapshot.jobs.filter(({ user }) => user === snapshot.user);
  const takenAt = Date.parse(snapshot.takenAt);
  const groups = groupedBy(entries, (entry) => entry.schedulerJobId);
  return [...groups.values()].map((group) => listedRow(group, takenAt));
}

export function departedRow(departure: Departure): JobRow {
  const ends = departure.ends ?? [];
  const byState = groupedBy(ends, ({ state }) => state);
  const [speaker] = WORST_FIRST.flatMap((state) => byState.get(state)?.[0] ?? []);
  const last = listedRow(departure.entries, Number.NaN);
  const times = (key: "startedAt" | "finishedAt") => ends.flatMap((end) => end[key] ?? []).sort();
  const counts = Object.fromEntries([...byState].map(([state, { length }]) => [state, length]));
  return {
    ...last,
    departure,
    entries: undefined,
    failure: speaker,
    state: speaker?.state ?? "ENDED",
    reason: speaker ? speaker.reason : "It has left the queue, and the scheduler has not said how it ended.",
    remedy: null,
    startedAt: timeOf(times("startedAt")[0] ?? null),
    finishedAt: timeOf(times("finishedAt").at(-1) ?? departure.goneAt),
    progress: last.progress && speaker ? progressOf({ total: ends.length, byState: counts }) : null,
  };
}

export function jobRow(job: JobStatus): JobRow {
  const { id, name, partition, resources, reason, remedy } = job;
  return {
    key: `job ${id}`,
    id,
    name,
    target: { kind: "job", id },
    user: null,
    job,
    failure: job,
    partition,
    resources,
    reason,
    remedy,
    state: waitingState(job.state, job.held, job.blocked),
    submittedAt: timeOf(job.submittedAt ?? job.createdAt),
    startedAt: timeOf(job.startedAt),
    finishedAt: timeOf(job.finishedAt),
    estimatedStartAt: timeOf(job.estimatedStartAt),
    progress: job.tasks && progressOf(job.tasks),
  };
}

export function listedRow(entries: readonly QueueEntry[], takenAt: number): JobRow {
  const lead = entries.find(({ state }) => state === "RUNNING") ?? (entries[0] as QueueEntry);
  const { schedulerJobId: id, elapsedSeconds } = lead;
  const tasks: TaskCounts = { total: 0, byState: {} };
  for (const entry of entries) {
    tasks.total += entry.tasks?.total ?? 1;
    tasks.byState[entry.state] = (tasks.byState[entry.state] ?? 0) + (entry.tasks?.total ?? 1);
  }
  return {
    key: `listed ${id}`,
    id,
    name: lead.name ?? "",
    state: waitingState(lead.state, lead.held, lead.remedy !== null),
    target: { kind: "listed", id },
    user: lead.user,
    partition: lead.partition,
    resources: { ...lead.resources, memoryPer: null },
    reason: lead.reason,
    remedy: lead.remedy,
    submittedAt: timeOf(lead.submittedAt),
    // Saved output may not say when it is from, and then no time run follows from a start.
    startedAt: takenAt - (elapsedSeconds ?? Number.NaN) * 1000,
    finishedAt: Number.NaN,
    estimatedStartAt: timeOf(lead.estimatedStartAt),
    progress: lead.tasks || lead.taskIndex !== null ? progressOf(tasks) : null,
    entries,
    takenAt,
  };
}

function runRow(run: RunStatus, jobs: ReadonlyMap<string, JobRow>): JobRow {
  const { id, name, state, steps } = run;
  const count = (...states: StepStatus["state"][]) =>
    steps.filter((step) => states.includes(step.state)).length;
  return {
    ...UNKNOWN,
    key: `run ${id}`,
    id,
    name,
    state,
    target: { kind: "run", id, step: null },
    run,
    submittedAt: timeOf(run.createdAt),
    progress: {
      total: steps.length,
      succeeded: count("SUCCEEDED"),
      failed: count("FAILED", "CANCELLED"),
      cancelled: count("CANCELLED"),
      running: count("RUNNING"),
    },
    children: steps.map((step) => stepRow(run, step, jobs.get(step.jobIds.at(-1) ?? ""))),
  };
}

function stepRow(run: RunStatus, step: StepStatus, job: JobRow | undefined): JobRow {
  const { total, succeeded, cached, failed, cancelled, running } = step.tasks;
  const base = job ?? UNKNOWN;
  return {
    ...base,
    key: `step ${run.id} ${step.name}`,
    id: step.jobIds.at(-1) ?? "",
    name: step.name,
    run,
    step,
    state: step.state === "SUCCEEDED" && cached > 0 && cached === total ? "CACHED" : step.state,
    target: { kind: "run", id: run.id, step: step.name },
    reason: step.reason ?? step.failures[0]?.reason ?? base.reason,
    progress:
      total !== null && total > 1
        ? { total, succeeded, failed: failed + cancelled, cancelled, running }
        : null,
  };
}

function waitingState(state: JobState, held: boolean, blocked: boolean): RowState {
  return state !== "QUEUED" ? state : held ? "HELD" : blocked ? "BLOCKED" : state;
}

function progressOf({ total, byState }: TaskCounts): Progress {
  const { SUCCEEDED = 0, RUNNING = 0, FAILED = 0, TIMED_OUT = 0, LOST = 0, CANCELLED = 0 } = byState;
  return {
    total,
    succeeded: SUCCEEDED,
    running: RUNNING,
    cancelled: CANCELLED,
    failed: FAILED + TIMED_OUT + LOST + CANCELLED,
  };
}

function timeOf(time: string | null): number {
  return time === null ? Number.NaN : Date.parse(time);
}
