import type { MonitorConfig } from "../config/schema.ts";
import type { Details, Sight, Source, Target, Work } from "../sources/source.ts";
import type { Size } from "../terminal/screen.ts";
import type { Badges } from "./badges.ts";
import type { JobQuery } from "./job-list.ts";
import type { NodeQuery } from "./node-list.ts";

export const VIEWS = ["jobs", "nodes", "map"] as const;

export type View = (typeof VIEWS)[number];

/** All that the screen shows. Drawing it and answering a key are pure functions of it. */
export interface State {
  size: Size;
  now: number;
  hasColour: boolean;
  source: Source["kind"];
  view: View;
  config: MonitorConfig;
  snapshot: Sight | null;
  /** Each user keeps a badge from one snapshot to the next. */
  badges: Badges;
  work: Work | null;
  details: { key: string; value: Details } | null;
  /** Each stays until what failed has worked again. */
  faults: Partial<Record<"snapshot" | "work" | "config", string>>;
  /** When `work` was last read. */
  workAt: number;
  /** Goes at the next key, or after a while. */
  notice: { text: string; isBad: boolean; ticks: number } | null;
  dialog: Dialog | null;
  replay: { frames: readonly number[]; frame: number; paused: boolean } | null;
  jobs: JobsState;
  nodes: Position;
  /** The nodes view and the map show the same nodes in the same order. */
  nodeQuery: NodeQuery;
  map: MapState;
  /** The queries that the rows still follow, while newer ones wait for a pause in the typing. */
  lag: { jobs: JobQuery; nodes: NodeQuery; keepsRow?: boolean } | null;
}

export type Dialog =
  | { kind: "help"; top: number }
  | { kind: "prompt"; text: string; before: string; fault: string | null }
  | { kind: "confirm"; question: string; order: Order };

export interface Order {
  action: "cancel" | "retry";
  target: Target;
  /** What the user calls the target. */
  label: string;
}

export interface Position {
  cursor: number;
  top: number;
}

export interface JobsState extends Position {
  query: JobQuery;
  all: boolean;
  /** The list with the pane below it, the list alone, or one part of the pane alone. */
  layout: "split" | "list" | "details" | "log";
  stream: "stdout" | "stderr";
  /** Lines from the top of the details, or from the end of the log. */
  scroll: number;
}

export interface MapState {
  /** The first line shown: a block is the summary, a band of nodes or the users. */
  block: number;
  offset: number;
  left: number;
  transposed: boolean;
  numbered: boolean;
  colourBy: "user" | "queue";
  cores: "all" | "real" | "used";
}

export const FIRST_MAP: MapState = {
  block: 0,
  offset: 0,
  left: 0,
  transposed: false,
  numbered: false,
  colourBy: "user",
  cores: "real",
};

export const FIRST_NODE_QUERY: NodeQuery = { filter: "", sort: "name", reversed: false };

export interface Choices {
  view?: View;
  all?: boolean;
  limit?: number;
}

export function firstState(source: Pick<Source, "kind" | "frames">, choices: Choices, size: Size): State {
  const { kind, frames } = source;
  const query: JobQuery = {
    search: "",
    show: "any",
    sort: "state",
    reversed: false,
    folded: new Set(),
    unfolded: new Set(),
    everyone: kind === "saved",
    focus: null,
    limit: choices.limit ?? null,
  };
  return {
    size,
    hasColour: true,
    now: frames?.[0] ?? Date.now(),
    source: kind,
    view: choices.view ?? "jobs",
    config: {},
    snapshot: null,
    badges: new Map(),
    work: null,
    workAt: 0,
    details: null,
    faults: {},
    notice: null,
    dialog: null,
    replay: frames ? { frames, frame: 0, paused: false } : null,
    jobs: {
      cursor: 0,
      top: 0,
      query,
      all: choices.all ?? false,
      layout: "split",
      stream: "stdout",
      scroll: 0,
    },
    nodes: { cursor: 0, top: 0 },
    nodeQuery: FIRST_NODE_QUERY,
    map: FIRST_MAP,
    lag: null,
  };
}
