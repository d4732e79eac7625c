import { isTerminal, type JobReport, type JobState } from "@hpc/core";
import { spellingsOf } from "../names.ts";
import type { WatchedJob } from "./api.ts";
import type { Sighting, Step } from "./job-events.ts";
import { iso } from "./repeat.ts";

/** Accounting hears late, so a job must be missing for a while before it is lost. */
export const LOST_AFTER_MS = 2 * 60_000;
/** The same, while accounting does not answer. */
const LOST_IN_OUTAGE_MS = 30 * 60_000;
const LOST_REASON = "It left the queue, and the scheduler has no record of how it ended.";
/** The first of these that any task is in speaks for an array. */
const PRECEDENCE = ["RUNNING", "QUEUED", "FAILED", "TIMED_OUT", "LOST", "CANCELLED", "SUCCEEDED"] as const;

/** The last that was heard of a job or task. */
type Task = Omit<JobReport, "state"> & { state: JobState; missingSince?: number };

/** A job that is not in the store. Its tasks are remembered, as a scheduler may forget them one by one. */
export interface OtherJob extends Sighting {
  tasks: ReadonlyMap<number | undefined, Task>;
  /** When it was submitted, which tells it from an older job with the same id. */
  since: Date | undefined;
}

/** The job after an answer from the scheduler. A new job needs at least one report. */
export function updateJob(
  before: OtherJob | { id: string; isOld: boolean },
  reports: readonly JobReport[],
  { now, isPartial }: { now: number; isPartial: boolean },
): OtherJob {
  const known = "job" in before ? before : null;
  const patience = isPartial ? LOST_IN_OUTAGE_MS : LOST_AFTER_MS;
  const tasks = new Map(
    [...(known?.tasks ?? [])].map(([index, task]) => [index, missed(task, now, patience)]),
  );
  // An array that is still being stored can pass for a plain job.
  if (reports.some(({ taskIndex }) => taskIndex !== undefined)) tasks.delete(undefined);
  for (const report of reports) tasks.set(report.taskIndex, report);
  const job = summarise("job" in before ? before.job.id : before.id, [...tasks.values()]);
  const [first] = reports.flatMap(({ submittedAt }) => submittedAt ?? []).sort((a, b) => +a - +b);
  return {
    job,
    tasks,
    since: known?.since ?? first,
    isOld: before.isOld,
    steps: stepsTo(job, known?.steps ?? [], iso(now)),
  };
}

function missed(task: Task, now: number, patience: number): Task {
  if (isTerminal(task.state)) return task;
  const { missingSince = now } = task;
  return now - missingSince < patience
    ? { ...task, missingSince }
    : { ...task, state: "LOST", reason: LOST_REASON };
}

function summarise(id: string, tasks: readonly Task[]): WatchedJob {
  const byState: Partial<Record<JobState, number>> = {};
  for (const { state } of tasks) byState[state] = (byState[state] ?? 0) + 1;
  const leading = PRECEDENCE.find((state) => byState[state]);
  const speaker = tasks.find(({ state }) => state === leading) as Task;
  const times = (key: "startedAt" | "finishedAt") =>
    tasks.flatMap((task) => (task.state === "QUEUED" ? [] : (task[key]?.toISOString() ?? []))).sort();
  const startedAt = times("startedAt")[0] ?? null;
  // An array runs from its first start to its last end.
  const state = speaker.state === "QUEUED" && startedAt ? "RUNNING" : speaker.state;
  const isArray =
    speaker.taskIndex !== undefined && (tasks.length > 1 || spellingsOf(speaker.schedulerJobId).includes(id));
  return {
    id,
    schedulerJobId: speaker.schedulerJobId,
    name: speaker.name ?? null,
    state,
    cause: speaker.cause ?? null,
    reason:
      state === speaker.state ? [speaker.reason, speaker.remedy].filter(Boolean).join(" ") || null : null,
    exitCode: isTerminal(state) ? (speaker.exitCode ?? null) : null,
    partition: speaker.partition ?? null,
    startedAt,
    finishedAt: (isTerminal(state) && times("finishedAt").at(-1)) || null,
    tasks: isArray ? { total: tasks.length, byState } : null,
  };
}

function stepsTo(job: WatchedJob, steps: readonly Step[], now: string): readonly Step[] {
  const from = steps.at(-1)?.to ?? null;
  const { state: to, startedAt, finishedAt, reason } = job;
  if (from === to) return steps;
  if (isTerminal(to) && from !== "RUNNING" && startedAt) {
    return stepsTo(job, [...steps, { from, to: "RUNNING", at: startedAt, reason: null }], now);
  }
  return [...steps, { from, to, at: (to === "RUNNING" ? startedAt : finishedAt) ?? now, reason }];
}
