import { isDeepStrictEqual } from "node:util";
import type { ConfigReading } from "../config/file.ts";
import { assignBadges } from "../model/badges.ts";
import { censusOf } from "../model/census.ts";
import type { State } from "../model/state.ts";
import type { Details, Sight, Work } from "../sources/source.ts";
import type { Size } from "../terminal/screen.ts";
import { bindingsOf } from "./bindings.ts";
import { answer, typed } from "./dialogs.ts";
import { keepingRow } from "./jobs-keys.ts";
import { caughtUp, lagging } from "./lag.ts";
import { type Outcome, withNotice } from "./outcome.ts";

/** How many ticks a notice stays for. */
const NOTICE_TICKS = 8;

export type Event =
  | { type: "key"; key: string }
  | { type: "paste"; text: string }
  /** The typing has paused. */
  | { type: "pause" }
  | { type: "resize"; size: Size }
  /** Once a second. */
  | { type: "tick"; now: number }
  /** It is time for a replay's next frame. */
  | { type: "play" }
  | { type: "snapshot"; snapshot: Sight }
  | { type: "work"; work: Work }
  | { type: "details"; key: string; details: Details }
  | { type: "config"; reading: ConfigReading }
  | { type: "fault"; of: "snapshot" | "work"; message: string }
  | { type: "notice"; text: string; isBad?: boolean };

export function reduce(state: State, event: Event): Outcome {
  const { state: next, effect } =
    event.type === "key" ? press(state, event.key) : { state: heed(state, event) };
  const then = next.replay?.frames[next.replay.frame];
  return { state: then === undefined ? next : { ...next, now: then }, effect };
}

function press(before: State, key: string): Outcome {
  const state = { ...before, notice: null };
  const { dialog } = state;
  if (dialog) return lagging(state, (each) => answer(each, dialog, key));
  const binding = Object.values(bindingsOf(state))
    .flat()
    .find(({ keys }) => keys.includes(key));
  return lagging(binding?.needsRow ? caughtUp(state) : state, (each) => {
    const result = binding?.run(each, key) ?? each;
    return "state" in result ? result : { state: result };
  });
}

function heed(state: State, event: Exclude<Event, { type: "key" }>): State {
  const { dialog, notice, replay } = state;
  const fault = (of: keyof State["faults"], message?: string) => ({ ...state.faults, [of]: message });
  switch (event.type) {
    case "paste":
      if (dialog?.kind !== "prompt") return state;
      return lagging(state, (each) => ({
        state: typed(each, dialog, dialog.text + event.text.replace(/\s+/g, " ")),
      })).state;
    case "pause":
      return caughtUp(state);
    case "resize":
      return { ...state, size: event.size };
    case "tick": {
      const kept = notice && notice.ticks < NOTICE_TICKS ? { ...notice, ticks: notice.ticks + 1 } : null;
      return { ...state, now: state.source === "saved" ? state.now : event.now, notice: kept };
    }
    case "play": {
      if (!replay || replay.paused) return state;
      const frame = Math.min(replay.frame + 1, replay.frames.length - 1);
      return { ...state, replay: { ...replay, frame, paused: frame === replay.frames.length - 1 } };
    }
    case "snapshot": {
      const { snapshot } = event;
      const faults = fault("snapshot");
      if (snapshot === state.snapshot) return { ...state, faults };
      const users = censusOf(snapshot).users.map(({ name }) => name);
      const now = state.source === "saved" ? Date.parse(snapshot.takenAt) : state.now;
      return keepingRow(state, {
        ...state,
        snapshot,
        now,
        faults,
        badges: assignBadges(users, state.badges),
      });
    }
    case "work": {
      const next = { ...state, workAt: state.now, faults: fault("work") };
      // What is unchanged keeps its identity, so that nothing is laid out again.
      return isDeepStrictEqual(event.work, state.work)
        ? next
        : keepingRow(state, { ...next, work: event.work });
    }
    case "details":
      return { ...state, details: { key: event.key, value: event.details } };
    case "config":
      return "fault" in event.reading
        ? { ...state, faults: fault("config", event.reading.fault) }
        : { ...state, config: event.reading.config, faults: fault("config") };
    case "fault":
      return { ...state, faults: fault(event.of, event.message) };
    case "notice":
      return withNotice(state, event.text, event.isBad);
  }
}
