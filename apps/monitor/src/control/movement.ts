import type { State } from "../model/state.ts";
import type { Binding } from "./outcome.ts";

/** Further than any list is long. */
const ALL_THE_WAY = 2 ** 30;

/** The keys that move through a list or a text. `move` gets the lines to go down by. */
export function movement(
  move: (state: State, lines: number) => State,
  pageOf: (state: State) => number,
): Binding[] {
  const signed = (key: string, down: readonly string[], size: number) => (down.includes(key) ? size : -size);
  return [
    {
      keys: ["down", "up", "j", "k"],
      label: "↓ ↑ j k",
      help: "move by a line",
      run: (state, key) => move(state, signed(key, ["down", "j"], 1)),
    },
    {
      keys: ["pagedown", "pageup"],
      label: "PgDn PgUp",
      help: "move by a screen",
      run: (state, key) => move(state, signed(key, ["pagedown"], pageOf(state))),
    },
    {
      keys: ["g", "G", "home", "end"],
      label: "g G",
      help: "go to the top or the bottom",
      run: (state, key) => move(state, signed(key, ["G", "end"], ALL_THE_WAY)),
    },
  ];
}
