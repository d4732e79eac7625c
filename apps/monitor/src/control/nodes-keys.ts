import { NODE_SORTS, type NodeQuery } from "../model/node-list.ts";
import { nextOf } from "../model/order.ts";
import { FIRST_MAP, FIRST_NODE_QUERY, type State } from "../model/state.ts";
import { settle } from "../views/list.ts";
import { nodesLayout } from "../views/nodes.ts";
import { movement } from "./movement.ts";
import type { Binding } from "./outcome.ts";

const SORTS = Object.keys(NODE_SORTS) as NodeQuery["sort"][];

/** The map has these too. */
export const NODE_QUERY_KEYS: readonly Binding[] = [
  {
    keys: ["f", "/"],
    label: "f",
    help: "filter by name, pattern, state or number",
    hint: "filter",
    run: (state) => ({
      ...state,
      dialog: { kind: "prompt", text: state.nodeQuery.filter, before: state.nodeQuery.filter, fault: null },
    }),
  },
  {
    keys: ["s", "S"],
    help: "sort by the next key; reverse",
    hint: "sort",
    run(state, key) {
      const { sort, reversed } = state.nodeQuery;
      return withNodeQuery(state, key === "S" ? { reversed: !reversed } : { sort: nextOf(SORTS, sort) });
    },
  },
  {
    keys: ["escape"],
    label: "Esc",
    help: "drop the filter",
    run: (state) => withNodeQuery(state, { filter: "" }),
  },
  {
    keys: ["R"],
    help: "reset the view",
    hint: "reset",
    run: (state) => withNodeQuery({ ...state, map: FIRST_MAP }, FIRST_NODE_QUERY),
  },
];

export const NODES_KEYS: readonly Binding[] = [
  ...movement(move, (state) => (state.snapshot ? nodesLayout(state, state.snapshot).height : 0)),
  ...NODE_QUERY_KEYS,
];

export function withNodeQuery(state: State, change: Partial<NodeQuery>): State {
  return {
    ...state,
    nodeQuery: { ...state.nodeQuery, ...change },
    nodes: { cursor: 0, top: 0 },
    map: { ...state.map, block: 0, offset: 0 },
  };
}

function move(state: State, lines: number): State {
  if (!state.snapshot) return state;
  const { rows, height } = nodesLayout(state, state.snapshot);
  const { cursor, top } = settle(state.nodes, rows.length, height);
  return { ...state, nodes: settle({ cursor: cursor + lines, top }, rows.length, height) };
}
