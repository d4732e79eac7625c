import { type ListedJob, SpecError } from "@hpc/core";
import { groupBy, sumKnown } from "../totals.ts";
import type { QueueEntry } from "./snapshot.ts";

type Range = NonNullable<ListedJob["taskRanges"]>[number];

/** One short line of a scheduler's may stand for billions of tasks. */
const MAX_EXPANDED = 1_000_000;

/** Makes one row of the tasks that have the same key. A row whose key is null stays as it is. */
export function foldTasks(
  rows: readonly QueueEntry[],
  keyOf: (row: QueueEntry) => string | null,
): QueueEntry[] {
  const groups = groupBy<QueueEntry, unknown>(rows, (row) => [(isTask(row) && keyOf(row)) || row]);
  return Array.from(groups.values(), (group) => (group.length > 1 ? merge(group) : (group[0] as QueueEntry)));
}

export function foldArrays(rows: readonly QueueEntry[]): QueueEntry[] {
  return foldTasks(rows, (row) => row.schedulerJobId);
}

export function expandTasks(rows: readonly QueueEntry[]): QueueEntry[] {
  const count = sumKnown(rows, (row) => row.tasks?.total ?? 0) ?? 0;
  if (count > MAX_EXPANDED) {
    throw new SpecError(
      `These arrays have ${count} waiting tasks, and at most ${MAX_EXPANDED} are taken one by one. Narrow the filter.`,
    );
  }
  return rows.flatMap((row) =>
    row.tasks ? indicesIn(rangesOf(row)).map((taskIndex) => ({ ...row, taskIndex, tasks: null })) : row,
  );
}

/** A plain job counts as one. */
export function countTasks(rows: readonly QueueEntry[]): number {
  return rows.reduce((sum, row) => sum + (row.tasks?.total ?? 1), 0);
}

export function toTasks(ranges: readonly Range[], state: QueueEntry["state"]): QueueEntry["tasks"] {
  const total = countRanges(ranges);
  return { total, range: formatRanges(ranges), byState: { [state]: total } };
}

export function countRanges(ranges: readonly Range[]): number {
  return ranges.reduce((sum, { first, last, step }) => sum + Math.floor((last - first) / step) + 1, 0);
}

/** Reads what `formatRanges` writes. */
export function parseRanges(text: string): Range[] {
  return text.split(",").map((part) => {
    const [first = 0, last = first, step] = part.split(/[-:]/).map(Number);
    return { first, last, step: step || 1 };
  });
}

function isTask(row: QueueEntry): boolean {
  return row.tasks !== null || row.taskIndex !== null;
}

function rangesOf({ tasks, taskIndex }: QueueEntry): Range[] {
  return parseRanges(tasks?.range ?? String(taskIndex));
}

function indicesIn(ranges: readonly Range[]): number[] {
  const indices: number[] = [];
  for (const { first, last, step } of ranges) for (let at = first; at <= last; at += step) indices.push(at);
  return indices;
}

/** `0-99,200,300-400:2` */
function formatRanges(ranges: readonly Range[]): string {
  const joined: Range[] = [];
  for (const range of ranges.toSorted((a, b) => a.first - b.first)) {
    const step = range.first === range.last ? 1 : range.step;
    const previous = joined.at(-1);
    if (previous?.step === 1 && step === 1 && previous.last + 1 === range.first) previous.last = range.last;
    else joined.push({ ...range, step });
  }
  return joined
    .map(({ first, last, step }) =>
      first === last ? first : `${first}-${last}${step > 1 ? `:${step}` : ""}`,
    )
    .join(",");
}

/** The row is that of the task which has run longest, with the waiting tasks' reason and all tasks' hosts. */
function merge(rows: readonly QueueEntry[]): QueueEntry {
  const age = (row: QueueEntry) => (row.state === "RUNNING" ? (row.elapsedSeconds ?? 0) : -1);
  const lead = rows.reduce((best, row) => (age(row) > age(best) ? row : best));
  const { reason, remedy, estimatedStartAt } = rows.find((row) => row.state === "QUEUED") ?? lead;
  const hosts = groupBy(
    rows.flatMap((row) => row.hosts),
    ({ name }) => [name],
  );
  return {
    ...lead,
    ...{ reason, remedy, estimatedStartAt },
    held: rows.every((row) => row.held),
    taskIndex: null,
    tasks: {
      total: countTasks(rows),
      range: formatRanges(rows.flatMap(rangesOf)),
      byState: Object.fromEntries(
        Array.from(
          groupBy(rows, (row) => [row.state]),
          ([state, some]) => [state, countTasks(some)],
        ),
      ),
    },
    hosts: Array.from(hosts, ([name, some]) => ({
      name,
      cpus: sumKnown(some, ({ cpus }) => cpus),
      cores: some.every(({ cores }) => cores) ? some.flatMap(({ cores }) => cores ?? []) : null,
      gpus: sumKnown(some, ({ gpus }) => gpus),
    })),
  };
}
