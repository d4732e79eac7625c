import { type ListedJob, NotFoundError } from "@hpc/core";
import { parseTasks, spellingsOf } from "../names.ts";
import { groupBy } from "../totals.ts";
import { expandTasks } from "./arrays.ts";
import type { QueueEntry } from "./snapshot.ts";

/** The rows that these ids name. `jobs` gives the other spellings that the scheduler takes. */
export function rowsNamed(
  ids: readonly string[],
  rows: readonly QueueEntry[],
  jobs: readonly ListedJob[],
): QueueEntry[] {
  const byId = groupBy(rows, ({ schedulerJobId }) => spellingsOf(schedulerJobId));
  const byAlias = groupBy(jobs, ({ aliases = [] }) => aliases);
  const expanded = new Map<string, Map<number | null, QueueEntry[]>>();
  const tasksOf = (id: string) => {
    const tasks =
      expanded.get(id) ?? groupBy(expandTasks(byId.get(id) ?? []), ({ taskIndex }) => [taskIndex]);
    expanded.set(id, tasks);
    return tasks;
  };

  const find = (id: string): QueueEntry[] => {
    // An alias may be one task's own id, and must not take its whole array along.
    const named =
      byId.get(id) ??
      byAlias
        .get(id)
        ?.flatMap(
          ({ schedulerJobId, taskIndex }) =>
            (taskIndex === undefined ? byId.get(schedulerJobId) : tasksOf(schedulerJobId).get(taskIndex)) ??
            [],
        );
    if (named) return named;
    const tasks = parseTasks(id);
    if (!tasks) return [];
    const byIndex = tasksOf(tasks.arrayId);
    if (tasks.only !== null) return byIndex.get(tasks.only) ?? [];
    return [...byIndex].flatMap(([at, some]) => (tasks.has(at) ? some : []));
  };

  const found = ids.map(find);
  const missing = ids.filter((_, at) => !found[at]?.length).map((id) => JSON.stringify(id));
  if (missing.length) {
    throw new NotFoundError(
      `There is no job ${missing.join(" or ")} in the queue, so nothing was cancelled. It may have ended: see hpc queue and hpc list --all.`,
    );
  }
  const chosen = found.flat();
  // A waiting task that is named beside its whole array is already in that array's folded row.
  const folded = new Set(chosen.flatMap((row) => (row.tasks ? row.schedulerJobId : [])));
  const listed = new Set(rows);
  const kept = chosen.filter((row) => listed.has(row) || !folded.has(row.schedulerJobId));
  return [
    ...new Map(
      kept.map((row) => [`${row.schedulerJobId} ${row.tasks?.range ?? row.taskIndex}`, row]),
    ).values(),
  ];
}
