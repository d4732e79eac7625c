import { nextOf } from "../model/order.ts";
import { type State, VIEWS, type View } from "../model/state.ts";
import { clamp } from "../text/numbers.ts";
import { JOBS_KEYS } from "./jobs-keys.ts";
import { MAP_KEYS } from "./map-keys.ts";
import { NODES_KEYS } from "./nodes-keys.ts";
import type { Binding } from "./outcome.ts";

const VIEW_KEYS = { jobs: JOBS_KEYS, nodes: NODES_KEYS, map: MAP_KEYS };

const COMMON_KEYS: readonly Binding[] = [
  {
    keys: ["1", "2", "3"],
    help: "show the jobs, the nodes or the map",
    run: (state, key) => ({ ...state, view: VIEWS[Number(key) - 1] as View }),
  },
  {
    keys: ["tab", "shift-tab"],
    label: "Tab",
    help: "show the next view",
    run: (state, key) => ({ ...state, view: nextOf(VIEWS, state.view, key === "tab" ? 1 : -1) }),
  },
  { keys: ["?"], help: "list the keys", run: (state) => ({ ...state, dialog: { kind: "help", top: 0 } }) },
  { keys: ["q"], help: "quit, which cancels nothing", run: (state) => ({ state, effect: { kind: "quit" } }) },
];

const STEPS: Record<string, number> = { ".": 1, ",": -1, ">": 10, "<": -10 };

const REPLAY_KEYS: readonly Binding[] = [
  {
    keys: [" ", "p"],
    label: "Space",
    help: "pause or play the replay",
    hint: ({ replay }) => (replay?.paused ? "play" : "pause"),
    run({ replay, ...state }) {
      const isOver = replay?.paused && replay.frame === replay.frames.length - 1;
      return {
        ...state,
        replay: replay && { ...replay, paused: !replay.paused, frame: isOver ? 0 : replay.frame },
      };
    },
  },
  { keys: [",", "."], label: ", .", help: "step back or on by a frame", hint: "step", run: step },
  { keys: ["<", ">"], help: "step by ten frames", run: step },
];

/** The keys that work now, by their heading in the help. */
export function bindingsOf({ view, replay }: State): Record<string, readonly Binding[]> {
  return { ...(replay && { replay: REPLAY_KEYS }), [view]: VIEW_KEYS[view], everywhere: COMMON_KEYS };
}

function step({ replay, ...state }: State, key: string): State {
  const frame = replay ? clamp(replay.frame + (STEPS[key] ?? 0), 0, replay.frames.length - 1) : 0;
  return { ...state, replay: replay && { ...replay, frame, paused: true } };
}
