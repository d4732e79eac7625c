import type { JobStatus, TaskCounts } from "@hpc/client";
import { JOB_STATES } from "@hpc/core";
import { type Line, toned } from "../output/style.ts";
import { endedTasks, tasksText } from "./phrases.ts";

const BAR_WIDTH = 24;

/** All the tasks of these jobs, or null when none is an array. A plain job counts as one task. */
export function sumTasks(jobs: readonly JobStatus[]): TaskCounts | null {
  if (!jobs.some((job) => job.tasks)) return null;
  const counts = jobs.map((job): TaskCounts => job.tasks ?? { total: 1, byState: { [job.state]: 1 } });
  const sum = (of: (tasks: TaskCounts) => number) => counts.reduce((total, tasks) => total + of(tasks), 0);
  return {
    total: sum(({ total }) => total),
    byState: Object.fromEntries(
      JOB_STATES.map((state) => [state, sum(({ byState }) => byState[state] ?? 0)]),
    ),
  };
}

export function progressText(tasks: TaskCounts): string {
  return `${endedTasks(tasks)}/${tasks.total} tasks done: ${tasksText(tasks)}`;
}

export function progressBar(tasks: TaskCounts): Line {
  const ended = endedTasks(tasks);
  const filled = Math.floor((ended / tasks.total) * BAR_WIDTH);
  const bad = Math.min(
    filled,
    Math.ceil(((ended - (tasks.byState.SUCCEEDED ?? 0)) / tasks.total) * BAR_WIDTH),
  );
  return [
    toned("green", "█".repeat(filled - bad)),
    toned("red", "█".repeat(bad)),
    toned("dim", "░".repeat(BAR_WIDTH - filled)),
    ` ${progressText(tasks)}`,
  ];
}
