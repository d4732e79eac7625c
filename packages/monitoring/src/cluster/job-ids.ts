import { type ListedJob, NotFoundError } from "@hpc/core";
import { expandTasks, parseRanges } from "./arrays.ts";
import type { QueueEntry } from "./snapshot.ts";
import { groupBy } from "./totals.ts";

/** `7_3`, `7.3`, `7[3]`, `7[3].server` and `7_[3-9,12]`. */
const TASKS = /^(.+?)(?:[_.](\d+)|_?\[(\d+(?:[-:,]\d+)*)\](?:\..*)?)$/;

/** The rows that these ids name. `jobs` gives the other spellings that the scheduler takes. */
export function rowsNamed(
  ids: readonly string[],
  rows: readonly QueueEntry[],
  jobs: readonly ListedJob[],
): QueueEntry[] {
  const byId = groupBy(rows, ({ schedulerJobId }) => [schedulerJobId]);
  const byAlias = groupBy(jobs, ({ schedulerJobId, aliases = [] }) => [
    ...aliases,
    // The server's name is commonly left off.
    ...(/^\d+(?=(\[\])?(\.\D|$))/.exec(schedulerJobId)?.slice(0, 1) ?? []),
  ]);
  const whole = (id: string) => {
    const owners = new Set(byAlias.get(id)?.map(({ schedulerJobId }) => schedulerJobId));
    return byId.get(id) ?? (owners.size === 1 ? byId.get([...owners][0] as string) : undefined);
  };
  const expanded = new Map<QueueEntry[], QueueEntry[]>();
  const tasksOf = (array: QueueEntry[]) => {
    if (!expanded.has(array)) expanded.set(array, expandTasks(array));
    return expanded.get(array) ?? [];
  };

  const find = (id: string): QueueEntry[] => {
    if (byId.has(id)) return whole(id) ?? [];
    const [, stem = "", one, many] = TASKS.exec(id) ?? [];
    const array = whole(stem);
    if (array) {
      const ranges = parseRanges(one ?? many ?? "");
      return tasksOf(array).filter(({ taskIndex: at }) =>
        ranges.some(
          ({ first, last, step }) => at !== null && at >= first && at <= last && (at - first) % step === 0,
        ),
      );
    }
    // An alias may be one task's own id, and must not take its whole array along.
    const indices = new Set(byAlias.get(id)?.map(({ taskIndex }) => taskIndex));
    const named = whole(id) ?? [];
    return indices.has(undefined)
      ? named
      : tasksOf(named).filter(({ taskIndex }) => indices.has(taskIndex ?? -1));
  };

  const found = ids.map((id) => ({ id, rows: find(id) }));
  const missing = found.filter(({ rows }) => !rows.length).map(({ id }) => JSON.stringify(id));
  if (missing.length) {
    throw new NotFoundError(
      `There is no job ${missing.join(" or ")} in the queue, so nothing was cancelled. It may have ended: see hpc queue and hpc list --all.`,
    );
  }
  const chosen = [...new Set(found.flatMap(({ rows }) => rows))];
  // A waiting task that is named beside its whole array is already in that array's folded row.
  const folded = new Set(chosen.flatMap((row) => (row.tasks ? [row.schedulerJobId] : [])));
  const listed = new Set(rows);
  return chosen.filter((row) => listed.has(row) || !folded.has(row.schedulerJobId));
}
