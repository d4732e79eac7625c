import { printable } from "./printable.ts";
import { sliceColumns, widthOf } from "./width.ts";

/** Colours are numbers of the terminal's 256. */
export interface Style {
  colour?: number;
  background?: number;
  bold?: boolean;
}

/** Only this file makes spans, so all that reaches the terminal has been made printable. */
export interface Span {
  readonly text: string;
  readonly width: number;
  readonly style: Style;
}

export type Line = readonly Span[];

export type Part = string | Line | false | null | undefined;

const PLAIN: Style = {};

export function styled(style: Style, raw: string): Line {
  const text = printable(raw);
  return text ? [{ text, width: widthOf(text), style }] : [];
}

export function line(...parts: readonly Part[]): Line {
  const spans: Span[] = [];
  for (const part of parts) if (part) spans.push(...(typeof part === "string" ? styled(PLAIN, part) : part));
  return spans;
}

/** The parts that are there, with `separator` between them. */
export function spaced(separator: Part, parts: readonly Part[]): Line {
  const present = parts.filter((part) => part && part.length > 0);
  return line(...present.flatMap((part, at) => (at ? [separator, part] : [part])));
}

export function lengthOf(spans: Line): number {
  return spans.reduce((sum, span) => sum + span.width, 0);
}

export function blank(width: number): Line {
  return width > 0 ? [{ text: " ".repeat(width), width, style: PLAIN }] : [];
}

/** The columns from `start` up to `end`. */
export function slice(spans: Line, start: number, end: number): Line {
  const kept: Span[] = [];
  let at = 0;
  for (const span of spans) {
    const [from, to] = [Math.max(0, start - at), Math.min(span.width, end - at)];
    at += span.width;
    if (from >= to) continue;
    const width = to - from;
    kept.push(width === span.width ? span : { ...span, text: sliceColumns(span.text, from, to), width });
  }
  return kept;
}

/** No wider than `width`, with an ellipsis where it was cut. */
export function clip(spans: Line, width: number): Line {
  if (lengthOf(spans) <= width) return spans;
  const kept = slice(spans, 0, width - 1);
  return width > 0 ? [...kept, ...styled(kept.at(-1)?.style ?? PLAIN, "…")] : [];
}

/** Exactly as wide as `width`. */
export function fit(part: Part, width: number, align: "left" | "right" = "left"): Line {
  const spans = clip(line(part), width);
  const padding = blank(width - lengthOf(spans));
  return align === "left" ? [...spans, ...padding] : [...padding, ...spans];
}

/** One part at each end of a line. The left one gives way. */
export function apart(left: Part, right: Part, width: number): Line {
  const end = clip(line(right), width);
  return line(fit(left, width - lengthOf(end)), end);
}

/** As many parts to a line as fit. A part that is wider than a line is broken. */
export function flow(parts: readonly Line[], gap: number, width: number): Line[] {
  const room = Math.max(2, width);
  const lines: Span[][] = [];
  let used = Number.POSITIVE_INFINITY;
  for (const part of parts) {
    const length = lengthOf(part);
    if (used + gap + length <= room) {
      lines.at(-1)?.push(...blank(gap), ...part);
      used += gap + length;
      continue;
    }
    for (let at = 0; at < length; at += used) {
      const piece = slice(part, at, at + room);
      const splitsCharacter = at + room < length && plainText(piece).endsWith(" ");
      used = lengthOf(piece) - Number(splitsCharacter);
      lines.push([...slice(piece, 0, used)]);
    }
  }
  return lines;
}

export function wrap(text: string, width: number, style = PLAIN): Line[] {
  const words = text.split(/[ \n]+/).filter(Boolean);
  return flow(
    words.map((word) => styled(style, word)),
    1,
    width,
  );
}

export function plainText(spans: Line): string {
  return spans.map((span) => span.text).join("");
}
