import { SpecError } from "./errors.ts";

const MAX_TASKS = 1_000_000;
const MAX_TASK_ID = 999_999_999;

export interface TaskRange {
  /** The values of `HPC_TASK_ID`, rising. */
  ids: number[];
  /** The cap after `%`. */
  maxParallel: number | null;
}

/** Reads `0-99%10`, `1,3,7` or `0-20:5`. */
export function parseArray(text: string): TaskRange {
  const shown = JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}...` : text);
  const refuse = (problem: string) => new SpecError(`${shown} ${problem}`);
  const unreadable = () => refuse("is not a range of tasks. Write it like 0-99, 1,3,7, 0-20:5 or 0-99%10.");
  const [, list, cap] = /^([^%]+)(?:%\s*(\d{1,9}))?$/.exec(text.trim()) ?? [];
  if (!list) throw unreadable();
  if (Number(cap) === 0) throw refuse("lets no task run. Put 1 or more after the %.");
  let count = 0;
  const ranges = list.split(",").map((part) => {
    const match = /^(\d{1,15})(?:\s*-\s*(\d{1,15})(?:\s*:\s*(\d{1,9}))?)?$/.exec(part.trim());
    if (!match) throw unreadable();
    const [first, last, step] = [Number(match[1]), Number(match[2] ?? match[1]), Number(match[3] ?? 1)];
    if (last < first) throw refuse(`runs backwards. Write ${last}-${first}.`);
    if (step === 0) throw refuse("has a step of 0. Put 1 or more after the colon.");
    count += Math.floor((last - first) / step) + 1;
    if (count > MAX_TASKS) throw refuse(`has more than ${MAX_TASKS} tasks. Split it into several jobs.`);
    if (last > MAX_TASK_ID) throw refuse(`has a task id over ${MAX_TASK_ID}. Use smaller ones.`);
    return { first, last, step };
  });
  const ids = new Set<number>();
  for (const { first, last, step } of ranges) for (let id = first; id <= last; id += step) ids.add(id);
  return { ids: [...ids].sort((a, b) => a - b), maxParallel: cap ? Number(cap) : null };
}

/** Folds rising numbers into `0-3,7`. */
export function formatArray(ids: readonly number[]): string {
  const parts: string[] = [];
  let first = ids[0];
  ids.forEach((id, at) => {
    if (ids[at + 1] === id + 1) return;
    parts.push(first === id ? `${id}` : `${first}-${id}`);
    first = ids[at + 1];
  });
  return parts.join(",");
}
