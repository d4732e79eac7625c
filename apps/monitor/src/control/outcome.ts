import type { Order, State } from "../model/state.ts";

/** What the edge must do for a key. Reading anew needs none: it follows from the state. */
export type Effect = { kind: "quit" } | ({ kind: "act" } & Order);

export interface Outcome {
  state: State;
  effect?: Effect;
}

/** A key, what it does, and what the footer and the help say of it. */
export interface Binding {
  keys: readonly string[];
  /** How the help writes the keys, where not as they are named. */
  label?: string;
  help: string;
  /** Its words in the footer. Those that come first are the last to be left out. */
  hint?: string | ((state: State) => string | false);
  /** It acts on the row under the cursor, so the rows must first follow all that was typed before it. */
  needsRow?: boolean;
  run(state: State, key: string): State | Outcome;
}

export function withNotice(state: State, text: string, isBad = false): State {
  return { ...state, notice: { text, isBad, ticks: 0 } };
}
