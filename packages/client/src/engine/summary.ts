import { isTerminal, type JobState } from "@hpc/core";
import { type Attempt, current, type Progress, type Task } from "../folder/progress.ts";

/** Of several bad ends, the first here speaks for an array. */
const ENDS = ["FAILED", "TIMED_OUT", "LOST", "CANCELLED", "SUCCEEDED"] as const;

/** A task's state as users see it: one that has been queued, or has a retry to come, does not go back. */
export function taskState(task: Task): JobState {
  const attempt = current(task);
  if (attempt.state === "RUNNING" || isTerminal(attempt.state)) return attempt.state;
  if (task.length > 1 || attempt.queuedAt !== undefined) return "QUEUED";
  return attempt.submittedAt === undefined ? "CREATED" : "SUBMITTED";
}

/** The state of one task, or with a null index of the whole job. An array runs from its first start to its last end. */
export function stateOf(progress: Progress, index: number | null): JobState {
  const { tasks } = progress;
  if (index !== null || tasks.length === 1) return taskState(tasks[index ?? 0] as Task);
  const states = new Set(tasks.map(taskState));
  if ([...states].every(isTerminal))
    return progress.cancelled && states.has("CANCELLED") ? "CANCELLED" : combine(states);
  if (states.has("RUNNING") || thisRound(progress).some((attempt) => attempt.startedAt !== undefined))
    return "RUNNING";
  return progress.history ? "QUEUED" : combine(states);
}

export function combine(states: ReadonlySet<JobState>): JobState {
  const order = ["RUNNING", "QUEUED", "SUBMITTED", "CREATED", ...ENDS] as const;
  return order.find((state) => states.has(state)) as JobState;
}

/** An array's attempts since it was last retried by hand. */
export function thisRound({ tasks, history }: Progress): Attempt[] {
  const since = Date.parse(history?.at(-1)?.at ?? "") || 0;
  const attempts: Attempt[] = [];
  for (const task of tasks)
    for (const attempt of task) if (attempt.createdAt >= since) attempts.push(attempt);
  return attempts;
}

export function hasStarted({ tasks }: Progress, index: number | null): boolean {
  const chosen = index === null ? tasks : tasks.slice(index, index + 1);
  return chosen.some((task) =>
    task.some((attempt) => attempt.startedAt !== undefined || attempt.state === "SUCCEEDED"),
  );
}
