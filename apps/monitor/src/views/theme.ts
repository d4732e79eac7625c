import type { NodeStatus } from "@hpc/monitoring";
import type { MonitorConfig } from "../config/schema.ts";
import { type Badge, SHARED_SYMBOL } from "../model/badges.ts";
import type { RowState } from "../model/job-rows.ts";
import { type Line, type Style, styled } from "../text/line.ts";
import { inWords } from "../text/phrases.ts";

/** Middle tones, which show on dark and light terminals. No meaning rests on colour alone. */
export const INK = {
  bold: { bold: true },
  dim: { colour: 245 },
  faint: { colour: 240 },
  accent: { colour: 39, bold: true },
  busy: { colour: 39 },
  waiting: { colour: 178 },
  good: { colour: 36 },
  bad: { colour: 203 },
  odd: { colour: 170 },
} as const satisfies Record<string, Style>;

export const dim = (text: string) => styled(INK.dim, text);
export const faint = (text: string) => styled(INK.faint, text);
export const bold = (text: string) => styled(INK.bold, text);

const JOB_STATES: Record<RowState, [glyph: string, style: Style]> = {
  CREATED: ["○", INK.waiting],
  SUBMITTED: ["○", INK.waiting],
  QUEUED: ["○", INK.waiting],
  HELD: ["=", INK.waiting],
  WAITING: ["◌", INK.dim],
  BLOCKED: ["!", INK.odd],
  RUNNING: ["●", INK.busy],
  SUCCEEDED: ["✓", INK.good],
  CACHED: ["✓", INK.good],
  FAILED: ["✗", INK.bad],
  TIMED_OUT: ["✗", INK.bad],
  LOST: ["?", INK.bad],
  ENDED: ["?", INK.odd],
  CANCELLED: ["-", INK.dim],
};

const NODE_STATES: Record<NodeStatus["state"], [letter: string, style: Style]> = {
  idle: ["i", INK.good],
  mixed: ["m", INK.busy],
  full: ["f", INK.dim],
  drained: ["D", INK.waiting],
  down: ["X", INK.bad],
  maintenance: ["M", INK.waiting],
  reserved: ["R", INK.odd],
  unknown: ["?", INK.odd],
};

/** Neighbours differ in lightness and along blue to yellow, which the common kinds of colour blindness keep. */
const SHADES = [74, 215, 79, 175, 186, 104, 173, 152, 143, 218, 67, 180];

export function jobState(state: RowState, text = inWords(state)): Line {
  const [glyph, style] = JOB_STATES[state];
  return styled(style, `${glyph} ${text}`);
}

export function nodeState(
  { state, rawState }: Pick<NodeStatus, "state" | "rawState">,
  config: MonitorConfig,
) {
  const [letter, style] = NODE_STATES[state];
  const colour = ruledColour(config.colors?.states, state, rawState);
  return { letter: config.stateLetters?.[state] ?? letter, style: colour === undefined ? style : { colour } };
}

export const NODE_STATE_NAMES = Object.keys(NODE_STATES) as NodeStatus["state"][];

type Rules = NonNullable<MonitorConfig["colors"]>["users"];

/** The symbol of a user or a queue, and its colour as a fill behind a letter. */
export function badgeLook(name: string, badge: Badge | undefined, rules: Rules) {
  const shade = badge?.shade ?? [...name].reduce((sum, letter) => sum + letter.charCodeAt(0), 0);
  const colour = ruledColour(rules, name) ?? (SHADES[shade % SHADES.length] as number);
  return { symbol: badge?.symbol ?? SHARED_SYMBOL, fill: filled(colour), ink: { colour } };
}

export function filled(background: number): Style {
  return { background, colour: isDark(background) ? 231 : 234 };
}

/** The row under the cursor. */
export function highlighted(row: Line): Line {
  return shaded(row, { background: 238, bold: true });
}

/** A line on a dark strip, whatever the terminal's own colours are. */
export function shaded(row: Line, strip: Style = { background: 235 }): Line {
  const lifted = new Map<number | undefined, number>([
    [undefined, 255],
    [INK.dim.colour, 250],
    [INK.faint.colour, 244],
  ]);
  return row.map((span) => {
    const { colour, background } = span.style;
    return background
      ? span
      : { ...span, style: { ...span.style, ...strip, colour: lifted.get(colour) ?? colour } };
  });
}

function ruledColour(rules: Rules, ...names: string[]): number | undefined {
  return rules?.findLast(({ match }) => names.some((name) => match.test(name)))?.color;
}

/** The terminal's colours are 16 named ones, a cube of 6 levels of red, green and blue, and 24 greys. */
function isDark(colour: number): boolean {
  if (colour < 16) return [0, 1, 4, 5, 8].includes(colour);
  if (colour > 231) return colour < 243;
  const level = (place: number) => Math.floor((colour - 16) / place) % 6;
  return 0.3 * level(36) + 0.6 * level(6) + 0.1 * level(1) < 1.5;
}
