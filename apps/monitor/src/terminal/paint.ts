import type { Line, Style } from "../text/line.ts";

export interface Abilities {
  colour: boolean;
  unicode: boolean;
}

/** What stands for each of our symbols in a locale without UTF-8. */
const ASCII = new Map(
  "■# □o ×x ·. …~ ─- ━= │| ├| └` ┬+ ┐. ▌> ●* ○o ◌. ✓+ ✗x ▸> ▾v ←< →> ↑^ ↓v"
    .split(" ")
    .map((pair) => [pair.charAt(0), pair.charAt(1)]),
);

export function abilitiesOf(env: NodeJS.ProcessEnv): Abilities {
  const locale = env.LC_ALL || env.LC_CTYPE || env.LANG;
  return { colour: !env.NO_COLOR, unicode: !locale || /utf-?8/i.test(locale) };
}

/** A line with its escape sequences. It starts and ends with no style in force. */
export function paint(line: Line, { colour, unicode }: Abilities): string {
  let [painted, current] = ["", ""];
  for (const { text, style } of line) {
    const codes = codesOf(style, colour);
    if (codes !== current) painted += `\x1b[0${codes}m`;
    current = codes;
    painted += text;
  }
  if (current) painted += "\x1b[0m";
  return unicode ? painted : toAscii(painted);
}

export function toAscii(text: string): string {
  return text.replace(/[^\0-~]/g, (symbol) => ASCII.get(symbol) ?? symbol);
}

function codesOf({ colour, background, bold }: Style, isColoured: boolean): string {
  const weight = bold ? ";1" : "";
  if (!isColoured) return weight;
  return `${weight}${colour === undefined ? "" : `;38;5;${colour}`}${background === undefined ? "" : `;48;5;${background}`}`;
}
