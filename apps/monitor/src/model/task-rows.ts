import type { JobStatus } from "@hpc/client";
import type { Work } from "../sources/source.ts";
import { departedRow, type JobRow, jobRow, listedRow } from "./job-rows.ts";
import { sortedBy } from "./order.ts";

export function isArray({ job, progress, target }: JobRow): boolean {
  return job ? job.tasks !== null : target.kind === "listed" && progress !== null;
}

/** The rows under an unfolded array. What went wrong comes first, as that is why one looks. */
export function taskRows(array: JobRow, tasks: Work["tasks"]): JobRow[] {
  const rows = array.job ? (tasks?.[array.id] ?? []).map(ownTask) : listedTasks(array);
  const isBad = ({ state }: JobRow) => state === "FAILED" || state === "TIMED_OUT" || state === "LOST";
  return sortedBy(rows, (row) => (isBad(row) ? 0 : row.state === "RUNNING" ? 1 : 2)).map((row, at) => ({
    ...row,
    key: `task ${row.id}`,
    progress: null,
    task: { array, isLast: at === rows.length - 1 },
  }));
}

function ownTask(task: JobStatus): JobRow {
  return { ...jobRow(task), name: `task ${task.id.split(".").at(-1)}` };
}

function listedTasks({ id, entries = [], departure, takenAt = Number.NaN }: JobRow): JobRow[] {
  const named = (row: JobRow, task: number | null, range?: string): JobRow => {
    const name = `${id}_${range ? `[${range}]` : task}`;
    return {
      ...row,
      id: name,
      name: range ? `tasks ${range}` : `task ${task}`,
      target: { kind: "listed", id: name },
    };
  };
  const byIndex = <Task extends { taskIndex: number | null }>(all: readonly Task[]) =>
    sortedBy(all, ({ taskIndex }) => taskIndex ?? Number.POSITIVE_INFINITY);
  return departure
    ? byIndex(departure.ends ?? []).map((end) =>
        named(departedRow({ ...departure, ends: [end] }), end.taskIndex),
      )
    : byIndex(entries).map((entry) =>
        named(listedRow([entry], takenAt), entry.taskIndex, entry.tasks?.range),
      );
}
