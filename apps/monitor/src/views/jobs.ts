import { GROUPS, type Group, type JobList, listJobs } from "../model/job-list.ts";
import { type JobRow, type RowState, shortId } from "../model/job-rows.ts";
import type { State } from "../model/state.ts";
import { apart, fit, type Line, line, spaced, styled, wrap } from "../text/line.ts";
import { clamp, countText } from "../text/numbers.ts";
import { counted, resourcesText } from "../text/phrases.ts";
import { nameCell, noteCell, progressCell } from "./job-cells.ts";
import { drawDetails, drawLog } from "./job-details.ts";
import { type Columns, drawRows, indented, padded, placeText, rule, settle } from "./list.ts";
import { bold, dim, faint, INK, jobState } from "./theme.ts";

/** From this width, the details and the log stand side by side. */
const WIDE = 116;

const TASK_WIDTH = 14;

const GROUP_STATES: Record<Group, RowState> = {
  running: "RUNNING",
  queued: "QUEUED",
  failed: "FAILED",
  done: "SUCCEEDED",
  cancelled: "CANCELLED",
  ended: "ENDED",
};

/** What the jobs view shows, and how it shares the screen. */
export function jobsLayout({ work, snapshot, jobs, size, details, lag }: State) {
  const list = listJobs(work, snapshot, lag?.jobs ?? jobs.query);
  // The header, the footer, the counts and the headings take a line each.
  const room = Math.max(1, size.height - 4);
  const hasPane = jobs.layout === "split" && room >= 12 && list.rows.length > 0;
  const height = hasPane ? Math.min(list.rows.length + 1, Math.round(room * 0.55)) : room;
  const row = list.rows[settle(jobs, list.rows.length, height).cursor];
  const isOpen = row !== undefined && (jobs.layout === "details" || jobs.layout === "log");
  return {
    list,
    row,
    height,
    isOpen,
    paneHeight: room - height,
    details: details?.key === row?.key ? (details?.value ?? null) : null,
  };
}

export function drawJobs(state: State): Line[] {
  const { list, row, height, paneHeight, isOpen } = jobsLayout(state);
  const { width } = state.size;
  if (row && isOpen) return drawPane(state, row, state.size.height - 2);
  const top = summary(state, list, placeText(state.jobs, list.rows.length, height));
  if (!row) return [top, [], ...indented(wrap(emptyText(state, list), width - 2, INK.dim))];
  const rows = drawRows(columnsOf(state, list), list.rows, state.jobs, { width, height });
  return [top, ...padded(rows, height + 1), ...(paneHeight ? drawPane(state, row, paneHeight) : [])];
}

export function printJobs(state: State): Line[] {
  const { list, row, details } = jobsLayout(state);
  const { width } = state.size;
  if (!row) return [line(emptyText(state, list))];
  const rows = drawRows(columnsOf(state, list), list.rows, null, { width, height: list.rows.length });
  const facts = state.jobs.query.focus
    ? [[], ...indented(drawDetails(row, details, state.now, width - 2))]
    : [];
  return [summary(state, list, ""), ...rows, ...facts];
}

/** How far the open details or log can be scrolled. */
export function mostScroll(state: State): number {
  const { row, details } = jobsLayout(state);
  const height = state.size.height - 3;
  if (!row) return 0;
  if (state.jobs.layout !== "log")
    return Math.max(0, drawDetails(row, details, state.now, detailsWidth(state) - 2).length - height);
  const lines = details && "lines" in details.log ? details.log.lines : [];
  // Long lines are broken, so fewer than `height` of the first may fill the screen.
  let [count, filled] = [0, 0];
  for (const text of lines.slice(0, height)) {
    filled += Math.ceil((text.length || 1) / Math.max(1, state.size.width - 2));
    if (filled <= height) count++;
  }
  return Math.max(0, lines.length - Math.max(1, count));
}

function drawPane(state: State, row: JobRow, height: number): Line[] {
  const { size, jobs, now } = state;
  const { details } = jobsLayout(state);
  const scroll = jobs.scroll && clamp(jobs.scroll, 0, mostScroll(state));
  const title = spaced("  ", [bold(row.name), dim(row.id), jobState(row.state)]);
  const task = details && "task" in details.log ? details.log.task : null;
  const stream = line(dim(jobs.stream), task !== null && dim(` of task ${task}`));
  const log = (heading: Line, width: number, lines: number, back = 0) => [
    rule(heading, width),
    ...indented(drawLog(details, width - 2, lines - 1, back)),
  ];
  if (jobs.layout === "log") {
    const place = scroll ? styled(INK.waiting, `${scroll} more below`) : null;
    return log(spaced("  ", [title, stream, place]), size.width, height, scroll);
  }

  const width = detailsWidth(state);
  const facts = [rule(title, width), ...indented(drawDetails(row, details, now, width - 2).slice(scroll))];
  if (!row.job) return facts.slice(0, height);
  if (width < size.width) {
    const right = padded(log(stream, size.width - width - 1, height), height);
    return right.map((each, at) => line(fit(facts[at], width), faint(at ? "│" : "┬"), each));
  }
  const hasLog = jobs.layout === "details" || !Number.isNaN(row.startedAt);
  const most = hasLog && jobs.layout === "split" ? Math.ceil(height * 0.55) : height;
  const above = facts.slice(0, most);
  return height - above.length < 3 ? above : [...above, ...log(stream, width, height - above.length)];
}

function detailsWidth(state: State): number {
  const { width } = state.size;
  return width >= WIDE && jobsLayout(state).row?.job ? Math.round(width * 0.55) : width;
}

function columnsOf(state: State, { widths }: JobList): Columns<JobRow> {
  const { snapshot } = state;
  const [{ width }, { query }] = [state.size, state.jobs];
  const barWidth = width >= WIDE ? 14 : 7;
  const showsPartition = width >= (query.everyone ? WIDE : 100) && widths.partition > 0;
  return [
    { title: "ID", width: clamp(widths.id, 8, Math.floor(width / 7)), cell: (row) => dim(shortId(row)) },
    {
      title: "NAME",
      width: clamp(widths.name, query.unfolded.size ? TASK_WIDTH : 4, Math.floor(width / 6) + 1),
      cell: (row) => nameCell(row, query),
    },
    query.everyone && {
      title: "USER",
      width: clamp(widths.user, 4, Math.floor(width / 9)),
      cell: (row) => row.user ?? snapshot?.user,
    },
    { title: "STATE", width: 11, cell: (row) => jobState(row.state) },
    showsPartition && {
      title: "PARTITION",
      width: clamp(widths.partition, 9, 14),
      cell: (row) => row.partition,
    },
    width >= 150 && {
      title: "ASKED",
      width: 22,
      cell: ({ resources }) => resources && dim(resourcesText({ ...resources, timeSeconds: null })),
    },
    {
      title: "PROGRESS",
      width: barWidth + (width >= WIDE ? 14 : 11),
      cell: (row) => progressCell(row, state, barWidth),
    },
    { title: "NOTE", cell: (row) => noteCell(row, state) },
  ];
}

function summary({ jobs: { query, all }, size }: State, { counts, followUps }: JobList, place: string): Line {
  const totals = GROUPS.map((group) => {
    const count = counts.get(group);
    return count ? jobState(GROUP_STATES[group], `${countText(count)} ${group}`) : null;
  });
  const narrowing = [
    query.focus && `only ${query.focus}`,
    query.search && `/${query.search}`,
    query.show !== "any" && `only ${query.show}`,
    query.limit !== null && `newest ${query.limit}`,
    query.everyone && "everyone",
    all && "all",
    (query.sort !== "state" || query.reversed) && `by ${query.sort}${query.reversed ? " ↑" : ""}`,
  ];
  const right = spaced("  ", [...narrowing.map((text) => text && styled(INK.accent, text)), dim(place)]);
  return line(
    " ",
    apart(
      spaced("  ", [...totals, followUps > 0 && dim(`+ ${counted(followUps, "follow-up")}`)]),
      right.length > 0 && line(" ", right),
      size.width - 2,
    ),
  );
}

function emptyText({ work, faults, jobs, source }: State, { total }: JobList): string {
  if (!work) return faults.work ?? "Reading your jobs…";
  if (total || jobs.query.focus) return "No job fits. Esc shows them all again.";
  if (source !== "live" || jobs.all) return "No jobs.";
  return "No active jobs. New ones appear here by themselves; hpc monitor --all, or the key a, adds those that have ended.";
}
