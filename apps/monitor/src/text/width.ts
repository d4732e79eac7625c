import { eastAsianWidth } from "get-east-asian-width";

/** ASCII, and the narrow symbols that bars and rules are drawn with. */
const NARROW = /^[ -~·×…←-↓─-▟■□●○✓✗]*$/;

const INVISIBLE = /[\p{Mn}\p{Me}\p{Cf}]/u;

/** How many columns of a terminal printable text takes. */
export function widthOf(text: string): number {
  if (NARROW.test(text)) return text.length;
  let width = 0;
  for (const character of text) width += columnsOf(character);
  return width;
}

export function widest(texts: readonly string[]): number {
  return texts.reduce((most, text) => Math.max(most, widthOf(text)), 0);
}

/** The columns from `start` up to `end`. Half of a wide character becomes a space. */
export function sliceColumns(text: string, start: number, end: number): string {
  if (NARROW.test(text)) return text.slice(start, end);
  let [slice, at, wasKept] = ["", 0, false];
  for (const character of text) {
    const next = at + columnsOf(character);
    if (next > at && at >= end) break;
    if (next > at) wasKept = at >= start && next <= end;
    if (wasKept) slice += character;
    else if (next > at && next > start) slice += " ";
    at = next;
  }
  return slice;
}

function columnsOf(character: string): number {
  return INVISIBLE.test(character) ? 0 : eastAsianWidth(character.codePointAt(0) ?? 0);
}
