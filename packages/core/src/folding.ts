import type { ListedJob } from "./survey.ts";

/** Makes one row of an array's tasks that wait for the same reason. */
export function foldWaitingTasks<Job extends ListedJob>(jobs: readonly Job[]): Job[] {
  const groups = new Map<unknown, Job[]>();
  for (const job of jobs) {
    const isWaitingTask = job.state === "QUEUED" && job.taskIndex !== undefined;
    const key = isWaitingTask ? `${job.schedulerJobId} ${job.rawState} ${job.reason}` : job;
    if (!groups.get(key)?.push(job)) groups.set(key, [job]);
  }
  return [...groups.values()].flatMap((group) => {
    if (group.length === 1) return group;
    // These differ from task to task.
    const { taskIndex, aliases, stdoutPath, stderrPath, ...shared } = group[0] as Job;
    return { ...shared, taskRanges: toTaskRanges(group.map((job) => job.taskIndex ?? 0)) } as Job;
  });
}

/** The `taskRanges` of a row that stands for these tasks. */
export function toTaskRanges(indices: readonly number[]): NonNullable<ListedJob["taskRanges"]> {
  const ranges: { first: number; last: number; step: number }[] = [];
  for (const index of new Set(indices.toSorted((a, b) => a - b))) {
    const range = ranges.at(-1);
    if (range && range.first === range.last) range.step = index - range.last;
    if (range && index === range.last + range.step) range.last = index;
    else ranges.push({ first: index, last: index, step: 1 });
  }
  return ranges;
}
