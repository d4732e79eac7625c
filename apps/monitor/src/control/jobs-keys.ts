import { GROUP_OF, JOB_SORTS, type JobQuery, SHOWN } from "../model/job-list.ts";
import type { JobRow } from "../model/job-rows.ts";
import { nextOf } from "../model/order.ts";
import type { JobsState, Order, State } from "../model/state.ts";
import { clamp } from "../text/numbers.ts";
import { jobsLayout, mostScroll } from "../views/jobs.ts";
import { settle } from "../views/list.ts";
import { movement } from "./movement.ts";
import { type Binding, withNotice } from "./outcome.ts";

const SORTS = Object.keys(JOB_SORTS) as JobQuery["sort"][];

const isListShown = (state: State) => !jobsLayout(state).isOpen;

export const JOBS_KEYS: readonly Binding[] = [
  ...movement(move, (state) => (isListShown(state) ? jobsLayout(state).height : state.size.height - 3)),
  {
    keys: ["escape"],
    label: "Esc",
    help: "go back, or drop the search and filter",
    hint: (state) => !isListShown(state) && "back",
    run: (state) =>
      isListShown(state)
        ? keepingRow(state, withQuery(state, { search: "", show: "any", focus: null }))
        : withJobs(state, { layout: "split", scroll: 0 }),
  },
  {
    keys: ["enter"],
    label: "Enter",
    help: "open the details, and measure usage",
    hint: (state) => isListShown(state) && "details",
    run: (state) => toggled(state, "details"),
  },
  {
    keys: ["l"],
    help: "open the log",
    hint: (state) => state.jobs.layout !== "log" && "log",
    run: (state) => toggled(state, "log"),
  },
  {
    keys: ["e"],
    help: "switch between stdout and stderr",
    hint: (state) => !isListShown(state) && otherStream(state),
    run: (state) => ({ ...withJobs(state, { stream: otherStream(state), scroll: 0 }), details: null }),
  },
  { keys: ["d"], help: "hide or show the pane below the list", run: (state) => toggled(state, "list") },
  {
    keys: ["/"],
    help: "search ids, names, states and reasons",
    hint: (state) => isListShown(state) && "search",
    run: (state) => ({
      ...(isListShown(state) ? state : toggled(state, "split")),
      dialog: { kind: "prompt", text: state.jobs.query.search, before: state.jobs.query.search, fault: null },
    }),
  },
  {
    keys: ["c"],
    help: "cancel, after a question",
    hint: changing("cancel"),
    run: (state) => ask(state, "cancel"),
  },
  {
    keys: ["r"],
    help: "retry what failed, after a question",
    hint: changing("retry"),
    run: (state) => ask(state, "retry"),
  },
  {
    keys: ["f"],
    help: "filter by state",
    hint: (state) => isListShown(state) && "filter",
    run: (state) => withQuery(state, { show: nextOf(SHOWN, state.jobs.query.show) }),
  },
  {
    keys: ["s", "S"],
    help: "sort by the next key; reverse",
    hint: (state) => isListShown(state) && "sort",
    run(state, key) {
      const { sort, reversed } = state.jobs.query;
      return withQuery(state, key === "S" ? { reversed: !reversed } : { sort: nextOf(SORTS, sort) });
    },
  },
  {
    keys: ["a"],
    help: "add the jobs that ended earlier",
    hint: (state) => isListShown(state) && "all",
    run: (state) => withJobs(state, { all: !state.jobs.all }),
  },
  {
    keys: ["u"],
    help: "show everyone's jobs",
    hint: (state) => isListShown(state) && "everyone",
    run: (state) => withQuery(state, { everyone: !state.jobs.query.everyone }),
  },
  {
    keys: ["left", "right"],
    label: "← →",
    help: "fold or unfold a run",
    run: (state, key) => fold(state, key === "left"),
  },
];

export function withQuery(state: State, change: Partial<JobQuery>): State {
  return withJobs(state, { query: { ...state.jobs.query, ...change }, cursor: 0, top: 0, scroll: 0 });
}

/** `after`, with the cursor on the row that it was on, wherever that has gone. */
export function keepingRow(before: State, after: State): State {
  const key = jobsLayout(before).row?.key;
  // Until our own jobs have come, the first row is a matter of chance.
  if (key === undefined || !before.work) return after;
  const { list, height, isOpen } = jobsLayout(after);
  const cursor = list.rows.findIndex((row) => row.key === key);
  if (cursor < 0) return isOpen ? withJobs(after, { layout: "split", scroll: 0 }) : after;
  return withJobs(after, settle({ cursor, top: after.jobs.top }, list.rows.length, height));
}

function withJobs(state: State, change: Partial<JobsState>): State {
  return { ...state, jobs: { ...state.jobs, ...change } };
}

function move(state: State, lines: number): State {
  const { list, height, isOpen } = jobsLayout(state);
  const { layout, scroll } = state.jobs;
  if (isOpen)
    return withJobs(state, {
      scroll: clamp(scroll + (layout === "log" ? -lines : lines), 0, mostScroll(state)),
    });
  const { cursor, top } = settle(state.jobs, list.rows.length, height);
  return withJobs(state, settle({ cursor: cursor + lines, top }, list.rows.length, height));
}

function toggled(state: State, layout: JobsState["layout"]): State {
  if (!jobsLayout(state).row) return state;
  return withJobs(state, { layout: state.jobs.layout === layout ? "split" : layout, scroll: 0 });
}

function otherStream({ jobs }: State) {
  return jobs.stream === "stdout" ? "stderr" : "stdout";
}

function fold(state: State, isFolded: boolean): State {
  const { row, list, isOpen } = jobsLayout(state);
  if (!row?.run || isOpen) return state;
  const cursor = list.rows.findIndex(({ run }) => run === row.run);
  const key = list.rows[cursor]?.key as string;
  const folded = new Set(state.jobs.query.folded);
  folded[isFolded ? "add" : "delete"](key);
  return withJobs(state, { query: { ...state.jobs.query, folded }, ...(isFolded && { cursor }) });
}

function changing(action: Order["action"]) {
  return (state: State) => {
    const { row } = jobsLayout(state);
    return row !== undefined && !refusal(state, row, action) && action;
  };
}

/** The question names its target, which stays the same however the list moves meanwhile. */
function ask(state: State, action: Order["action"]): State {
  const { row } = jobsLayout(state);
  if (!row) return state;
  const problem = refusal(state, row, action);
  if (problem) return withNotice(state, problem, true);
  const label = row.step
    ? `step ${row.name} of ${row.target.id}`
    : `${row.run ? "run" : "job"} ${row.id} (${row.name})`;
  const question = `${action === "cancel" ? "Cancel" : "Retry"} ${label}?`;
  return { ...state, dialog: { kind: "confirm", question, order: { action, target: row.target, label } } };
}

function refusal({ source, snapshot }: State, row: JobRow, action: Order["action"]): string | null {
  const group = GROUP_OF[row.state];
  if (source === "saved" || source === "replay") return "This is the past, so nothing can be changed.";
  if (row.target.kind === "listed" && row.user !== snapshot?.user) return `${row.id} is not your job.`;
  if (action === "cancel")
    return group === "running" || group === "queued" ? null : `${row.name} has ended already.`;
  if (row.target.kind === "listed")
    return `${row.id} was not submitted with hpc, so it cannot be retried here.`;
  return group === "failed" || group === "cancelled" || row.progress?.failed
    ? null
    : `Nothing of ${row.name} has failed.`;
}
