import { readNodeFilter } from "../model/node-list.ts";
import type { Dialog, State } from "../model/state.ts";
import { clamp } from "../text/numbers.ts";
import { helpLines } from "../views/help.ts";
import { withQuery } from "./jobs-keys.ts";
import { withNodeQuery } from "./nodes-keys.ts";
import { type Outcome, withNotice } from "./outcome.ts";

type Prompt = Extract<Dialog, { kind: "prompt" }>;

const MAX_TYPED = 200;

const EDITS = new Map<string, (text: string) => string>([
  ["backspace", (text) => [...text].slice(0, -1).join("")],
  ["ctrl-w", (text) => text.replace(/\S*\s*$/, "")],
  ["ctrl-u", () => ""],
]);

const HELP_MOVES = new Map(Object.entries({ down: 1, j: 1, pagedown: 10, up: -1, k: -1, pageup: -10 }));

export function answer(state: State, dialog: Dialog, key: string): Outcome {
  const closed = { ...state, dialog: null };
  if (dialog.kind === "prompt") {
    if (key === "enter") return { state: dialog.fault ? state : closed };
    if (key === "escape") return { state: { ...typed(state, dialog, dialog.before), dialog: null } };
    const text = EDITS.get(key)?.(dialog.text) ?? ([...key].length === 1 ? dialog.text + key : null);
    return { state: text === null ? state : typed(state, dialog, text) };
  }
  if (dialog.kind === "confirm") {
    if (key.toLowerCase() !== "y") return { state: withNotice(closed, "Nothing was changed.") };
    const doing = dialog.order.action === "cancel" ? "Cancelling" : "Retrying";
    return {
      state: withNotice(closed, `${doing} ${dialog.order.label}…`),
      effect: { kind: "act", ...dialog.order },
    };
  }
  const lines = HELP_MOVES.get(key);
  if (lines === undefined) return { state: closed };
  const top = clamp(dialog.top + lines, 0, helpLines(state).length - (state.size.height - 2));
  return { state: { ...state, dialog: { ...dialog, top } } };
}

/** The view follows what is typed, for as long as that makes sense. */
export function typed(state: State, prompt: Prompt, whole: string): State {
  const text = [...whole].slice(0, MAX_TYPED).join("");
  const dialog = { ...prompt, text, fault: null };
  if (state.view === "jobs") return { ...withQuery(state, { search: text }), dialog };
  try {
    readNodeFilter(text);
    return { ...withNodeQuery(state, { filter: text.trim() }), dialog };
  } catch (error) {
    return { ...state, dialog: { ...dialog, fault: (error as Error).message } };
  }
}
