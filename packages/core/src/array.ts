import { SpecError } from "./errors.ts";

export const MAX_TASKS = 1_000_000;

export interface TaskRange {
  /** The values of `HPC_TASK_ID`, rising. */
  ids: number[];
  /** The cap after `%`. */
  maxParallel: number | null;
}

/** Reads `0-99%10`, `1,3,7` or `0-20:5`. */
export function parseArray(text: string): TaskRange {
  const refuse = (problem: string) => new SpecError(`${JSON.stringify(text)} ${problem}`);
  const unreadable = () => refuse("is not a range of tasks. Write it like 0-99, 1,3,7, 0-20:5 or 0-99%10.");
  const [, list, cap] = /^([^%]+)(?:%(\d{1,9}))?$/.exec(text.replace(/\s*([,%:-])\s*/g, "$1").trim()) ?? [];
  if (!list) throw unreadable();
  if (Number(cap) === 0) throw refuse("lets no task run. Put 1 or more after the %.");
  const ids = new Set<number>();
  let count = 0;
  for (const part of list.split(",")) {
    const match = /^(\d{1,9})(?:-(\d{1,9})(?::(\d{1,9}))?)?$/.exec(part);
    if (!match) throw unreadable();
    const [first, last, step] = [Number(match[1]), Number(match[2] ?? match[1]), Number(match[3] ?? 1)];
    if (last < first) throw refuse(`runs backwards. Write ${last}-${first}.`);
    if (step === 0) throw refuse("has a step of 0. Put 1 or more after the colon.");
    count += Math.floor((last - first) / step) + 1;
    if (count > MAX_TASKS) throw refuse(`has more than ${MAX_TASKS} tasks. Split it into several jobs.`);
    for (let id = first; id <= last; id += step) ids.add(id);
  }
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
