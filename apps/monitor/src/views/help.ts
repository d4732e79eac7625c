import { bindingsOf } from "../control/bindings.ts";
import type { Binding } from "../control/outcome.ts";
import type { State } from "../model/state.ts";
import { fit, type Line, line, styled } from "../text/line.ts";
import { rule } from "./list.ts";
import { bold, dim, INK } from "./theme.ts";

const KEY_WIDTH = 11;

const FILTERS = {
  gpu0: "the name holds this",
  "n*1 /^n\\d$/": "it fits a pattern, or a regular expression",
  "idle,mixed": "it is in one of these states; also online, offline, free",
  "1-40": "its number is in this range",
  "queue:gpu": "it serves this queue",
  "gpu !down": "all words fit, and ! turns one round",
};

export function helpLines(state: State): Line[] {
  const { width } = state.size;
  const entry = (keys: string, text: Line) => line(" ", fit(styled(INK.accent, keys), KEY_WIDTH), "  ", text);
  const heading = (title: string) => rule(bold(title.replace(/^./, (first) => first.toUpperCase())), width);
  const keys = Object.entries(bindingsOf(state)).flatMap(([title, bindings]) => [
    heading(title),
    ...bindings.map((binding) => entry(keysText(binding), line(binding.help))),
  ]);
  const filters = Object.entries(FILTERS).map(([example, meaning]) => entry(example, dim(meaning)));
  return state.view === "jobs" ? keys : [...keys, heading("a node passes a filter when"), ...filters];
}

export function keysText({ keys, label }: Binding): string {
  return label ?? keys.join(" ");
}
