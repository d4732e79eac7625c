import type { ListedJob } from "@hpc/core";

export type TaskRanges = NonNullable<ListedJob["taskRanges"]>;

/** Far above any site's max_aj_tasks, so a larger count is a garbled one. */
const MAX_TASKS = 10_000_000;

/** Reads `3`, `1-10:2` or `3,5-9:1`. Null for anything else. */
export function readTasks(list: string): TaskRanges | null {
  const ranges: TaskRanges = [];
  let count = 0;
  for (const part of list.split(",")) {
    const [, first, last = first, step = 1] = /^(\d{1,10})(?:-(\d{1,10})(?::([1-9]\d*))?)?$/.exec(part) ?? [];
    const range = { first: Number(first), last: Number(last), step: Number(step) };
    count += (range.last - range.first) / range.step + 1;
    if (!(range.first <= range.last && count <= MAX_TASKS)) return null;
    ranges.push(range);
  }
  return ranges;
}

export function expandTasks(ranges: TaskRanges): number[] {
  const indices: number[] = [];
  for (const { first, last, step } of ranges) {
    for (let index = first; index <= last; index += step) indices.push(index);
  }
  return indices;
}

export function hasTask(ranges: TaskRanges, index: number): boolean {
  return ranges.some(
    ({ first, last, step }) => index >= first && index <= last && (index - first) % step === 0,
  );
}

export function taskKey({ id, taskIndex }: { id: string; taskIndex?: number }): string {
  return `${id}.${taskIndex}`;
}

/** Reads `313`, `313.4`, or `313.2-6:2` as qsub prints it. Grid Engine would take other words for job names. */
export function readJobId(text: string): { id: string; tasks?: TaskRanges } | null {
  const [, id, list] = /^([1-9]\d{0,9})(?:\.([1-9][\d:-]*))?$/.exec(text) ?? [];
  const tasks = list === undefined ? list : readTasks(list);
  return id && tasks !== null ? { id, tasks } : null;
}

/** An id as it was typed, and the tasks that it names if not all. */
export type Spelling = { text: string; tasks?: TaskRanges };

/** The spellings among these of each job's number. */
export function readIds(texts: readonly string[]): Map<string, Spelling[]> {
  const spellings = new Map<string, Spelling[]>();
  for (const text of texts) {
    const { id, tasks } = readJobId(text) ?? {};
    if (id && !spellings.get(id)?.push({ text, tasks })) spellings.set(id, [{ text, tasks }]);
  }
  return spellings;
}

/** Those that name this task. Grid Engine counts a job that is no array as task 1. */
export function spellingsFor(spellings: readonly Spelling[] = [], taskIndex = 1): string[] {
  return spellings.flatMap(({ text, tasks }) => (tasks && hasTask(tasks, taskIndex) ? text : []));
}
