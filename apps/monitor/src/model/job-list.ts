import type { JobStatus } from "@hpc/client";
import type { Snapshot } from "@hpc/monitoring";
import { NO_WORK, type Sight, type Work } from "../sources/source.ts";
import { printable } from "../text/printable.ts";
import { widthOf } from "../text/width.ts";
import {
  departedRow,
  isFollowUp,
  type JobRow,
  listedRows,
  ownRows,
  type RowState,
  schedulerIdsOf,
  shortId,
} from "./job-rows.ts";
import { memo } from "./memo.ts";
import { naturalKey, sortedBy } from "./order.ts";
import { isArray, taskRows } from "./task-rows.ts";

export interface JobQuery {
  search: string;
  show: (typeof SHOWN)[number];
  sort: keyof typeof JOB_SORTS;
  reversed: boolean;
  /** The keys of the runs whose steps are hidden. */
  folded: ReadonlySet<string>;
  /** The ids of the arrays whose tasks are shown. */
  unfolded: ReadonlySet<string>;
  everyone: boolean;
  /** The id of the only job or run to show. */
  focus: string | null;
  /** The newest so many. */
  limit: number | null;
}

export const GROUPS = ["running", "queued", "failed", "done", "cancelled", "ended"] as const;

export type Group = (typeof GROUPS)[number];

export const SHOWN = ["any", ...GROUPS] as const;

export const GROUP_OF: Record<RowState, Group> = {
  RUNNING: "running",
  SUCCEEDED: "done",
  CACHED: "done",
  CANCELLED: "cancelled",
  CREATED: "queued",
  SUBMITTED: "queued",
  QUEUED: "queued",
  HELD: "queued",
  BLOCKED: "queued",
  WAITING: "queued",
  FAILED: "failed",
  TIMED_OUT: "failed",
  LOST: "failed",
  ENDED: "ended",
};

/** Rows come newest first, and those that tie stay so. */
export const JOB_SORTS = {
  state: (row: JobRow) => GROUPS.indexOf(GROUP_OF[row.state]),
  newest: (row: JobRow) => -(row.submittedAt || 0),
  name: (row: JobRow) => naturalKey(row.name),
  "time run": ({ state, startedAt, finishedAt }: JobRow) =>
    (state === "RUNNING" ? startedAt - Number.MAX_SAFE_INTEGER : startedAt - finishedAt) || 0,
  partition: (row: JobRow) => row.partition ?? "",
};

/** The rows to show, with each run's steps under it, and the counts before any search or filter. */
export function listJobs(work: Work | null, snapshot: Sight | null, query: JobQuery) {
  const { rows, ...facts } = merged(work ?? NO_WORK, snapshot, query.everyone, query.focus, query.limit);
  const ordered = sorted(rows, query.sort, query.reversed);
  const shown = narrowed(ordered, query.search, query.show, query.folded);
  return { ...facts, total: rows.length, rows: withTasks(shown, query.unfolded, work?.tasks) };
}

export type JobList = ReturnType<typeof listJobs>;

const listed = memo((snapshot: Snapshot, everyone: boolean) => listedRows(snapshot, everyone));

const merged = memo(
  (work: Work, snapshot: Sight | null, everyone: boolean, focus: string | null, limit: number | null) => {
    const ours = schedulerIdsOf(work.jobs, snapshot?.scheduler);
    const inQueue = snapshot ? listed(snapshot, everyone || focus !== null) : [];
    // Another cluster's job of ours may have the id of a stranger's job here.
    const isOurs = ({ id, user }: JobRow) => ours.has(id) && (user === null || user === snapshot?.user);
    const others = [...inQueue, ...(snapshot?.departures ?? []).map(departedRow)].filter(
      (row) => !isOurs(row),
    );
    // One that can never start holds its work up, and so is worth a row.
    const isHidden = ({ name, state }: JobRow) =>
      !everyone && focus === null && isFollowUp(name) && state !== "BLOCKED" && GROUP_OF[state] !== "failed";
    const entries = new Map(inQueue.filter(isOurs).map((row) => [row.id, row.entries]));
    const entriesOf = (job: JobStatus) =>
      job.scheduler === snapshot?.scheduler ? entries.get(job.schedulerJobId ?? "") : undefined;
    const inFocus = (row: JobRow) => row.id === focus || row.children?.some(({ id }) => id === focus);
    const all = [...ownRows(work, entriesOf), ...others].filter((row) => focus === null || inFocus(row));
    const rows = sortedBy(
      all.filter((row) => !isHidden(row)),
      JOB_SORTS.newest,
    ).slice(0, limit ?? undefined);
    const followUps = inQueue.filter(isHidden).length;

    const counts = new Map<Group, number>();
    const widths = { id: 0, name: 0, user: 0, partition: 0 };
    const measure = (row: JobRow, indent: number) => {
      widths.id = Math.max(widths.id, shortId(row).length);
      widths.name = Math.max(widths.name, widthOf(printable(row.name)) + indent + (isArray(row) ? 2 : 0));
      widths.user = Math.max(widths.user, (row.user ?? snapshot?.user ?? "").length);
      widths.partition = Math.max(widths.partition, row.partition?.length ?? 0);
    };
    for (const row of rows) {
      counts.set(GROUP_OF[row.state], (counts.get(GROUP_OF[row.state]) ?? 0) + 1);
      measure(row, row.children ? 2 : 0);
      for (const child of row.children ?? []) measure(child, 2);
    }
    return { rows, counts, widths, followUps };
  },
  2,
);

const sorted = memo((rows: readonly JobRow[], sort: JobQuery["sort"], reversed: boolean) =>
  sortedBy<JobRow>(rows, JOB_SORTS[sort], reversed),
);

const narrowed = memo(
  (rows: readonly JobRow[], search: string, show: JobQuery["show"], folded: ReadonlySet<string>) => {
    const words = search.toLowerCase().match(/\S+/g) ?? [];
    const hasWords = (text: string) => words.every((word) => text.includes(word));
    const fits = (row: JobRow) =>
      (show === "any" || GROUP_OF[row.state] === show) && (!words.length || hasWords(searchTextOf(row)));
    const shown: JobRow[] = [];
    for (const row of rows) {
      if (!fits(row) && !row.children?.some(fits)) continue;
      shown.push(row);
      if (row.children && !folded.has(row.key)) shown.push(...row.children);
    }
    return shown;
  },
);

const withTasks = memo(
  (rows: readonly JobRow[], unfolded: ReadonlySet<string>, tasks: Work["tasks"]) =>
    unfolded.size
      ? rows.flatMap((row) => (unfolded.has(row.id) && isArray(row) ? [row, ...taskRows(row, tasks)] : row))
      : rows,
  2,
);

function searchTextOf({ id, name, state, user, partition, reason, job }: JobRow): string {
  return `${id} ${name} ${state} ${user ?? ""} ${partition ?? ""} ${reason ?? ""} ${job?.schedulerJobId ?? ""}`.toLowerCase();
}
