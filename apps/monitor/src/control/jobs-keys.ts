import { GROUP_OF, JOB_SORTS, type JobQuery, SHOWN } from "../model/job-list.ts";
import type { JobRow } from "../model/job-rows.ts";
import { nextOf } from "../model/order.ts";
import type { JobsState, Order, State } from "../model/state.ts";
import { isArray } from "../model/task-rows.ts";
import { clamp } from "../text/numbers.ts";
import { counted } from "../text/phrases.ts";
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
    run: (state) => (isListShown(state) ? widened(state) : withJobs(state, { layout: "split", scroll: 0 })),
  },
  {
    keys: ["enter"],
    needsRow: true,
    label: "Enter",
    help: "open the details, and measure usage",
    hint: (state) => isListShown(state) && "details",
    run: (state) => toggled(state, "details"),
  },
  {
    keys: ["l"],
    needsRow: true,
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
  {
    // Without UTF-8, the arrows are written as the last two.
    keys: ["left", "right", "<", ">"],
    label: "← →",
    help: "fold or unfold an array or a run",
    hint(state) {
      const { row, isOpen } = jobsLayout(state);
      return !isOpen && row !== undefined && isArray(row) && "tasks";
    },
    needsRow: true,
    run: (state, key) => fold(state, key === "left" || key === "<"),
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
    needsRow: true,
    help: "cancel, after a question",
    hint: changing("cancel"),
    run: (state) => ask(state, "cancel"),
  },
  {
    keys: ["r"],
    needsRow: true,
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

function widened(state: State): State {
  const after = keepingRow(state, withQuery(state, { search: "", show: "any", focus: null }));
  return { ...after, lag: after.lag && { ...after.lag, keepsRow: true } };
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
  if (!row || isOpen) return state;
  const { query } = state.jobs;
  const array = row.task?.array ?? row;
  if (isArray(array) && query.unfolded.has(array.id) === isFolded) {
    const unfolded = withMember(query.unfolded, array.id, !isFolded);
    const cursor = list.rows.findIndex(({ key }) => key === array.key);
    return withJobs(state, { query: { ...query, unfolded }, cursor });
  }
  if (!row.run) return state;
  const cursor = list.rows.findIndex(({ run }) => run === row.run);
  const key = list.rows[cursor]?.key as string;
  const folded = withMember(query.folded, key, isFolded);
  return withJobs(state, { query: { ...query, folded }, ...(isFolded && { cursor }) });
}

function withMember(set: ReadonlySet<string>, member: string, isIn: boolean): Set<string> {
  return new Set(isIn ? [...set, member] : [...set].filter((each) => each !== member));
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
  const label = labelOf(row);
  const { total = 0, succeeded = 0, failed = 0 } = (isArray(row) && row.progress) || {};
  const tasks = action === "cancel" ? total - succeeded - failed : failed;
  const question = `${action === "cancel" ? "Cancel" : "Retry"} ${tasks ? `${counted(tasks, "task")} of ` : ""}${label}?`;
  return { ...state, dialog: { kind: "confirm", question, order: { action, target: row.target, label } } };
}

function labelOf({ id, name, run, step, task, target }: JobRow): string {
  if (task) return `${name} of ${labelOf(task.array)}`;
  return step ? `step ${name} of ${target.id}` : `${run ? "run" : "job"} ${id} (${name})`;
}

function refusal({ source, snapshot }: State, row: JobRow, action: Order["action"]): string | null {
  const group = GROUP_OF[row.state];
  if (source === "saved" || source === "replay") return "This is the past, so nothing can be changed.";
  if (row.target.kind === "listed" && row.user !== snapshot?.user) return `${row.id} is not your job.`;
  if (row.task?.array.step) return `Its run keeps track of it, so ${action} the step ${row.task.array.name}.`;
  if (action === "cancel")
    return group === "running" || group === "queued" ? null : `${row.name} has ended already.`;
  if (row.target.kind === "listed")
    return `${row.id} was not submitted with hpc, so it cannot be retried here.`;
  return group === "failed" || group === "cancelled" || row.progress?.failed
    ? null
    : `Nothing of ${row.name} has failed.`;
}
