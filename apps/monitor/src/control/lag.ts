import { listNodes } from "../model/node-list.ts";
import type { State } from "../model/state.ts";
import { keepingRow } from "./jobs-keys.ts";
import type { Outcome } from "./outcome.ts";

/** From this many nodes and jobs, reading every row takes long enough to be felt between two keys. */
const LARGE = 5000;

/** On a large cluster a new search, filter or order is only noted. The rows follow at `caughtUp`. */
export function lagging(state: State, change: (state: State) => Outcome): Outcome {
  const { snapshot, jobs, nodeQuery } = state;
  if (!snapshot || snapshot.nodes.length + snapshot.jobs.length < LARGE) return change(state);
  const outcome = change({ ...state, lag: state.lag ?? { jobs: jobs.query, nodes: nodeQuery } });
  const after = outcome.state;
  const isLevel = after.lag?.jobs === after.jobs.query && after.lag.nodes === after.nodeQuery;
  return isLevel ? { ...outcome, state: { ...after, lag: null } } : outcome;
}

export function caughtUp(state: State): State {
  if (!state.lag) return state;
  const level = { ...state, lag: null };
  // Whichever view is shown next then finds its rows ready.
  if (level.snapshot) listNodes(level.snapshot, level.config, level.nodeQuery);
  return state.lag.keepsRow || state.jobs.cursor > 0 ? keepingRow(state, level) : level;
}
