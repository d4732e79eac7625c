import { stripVTControlCharacters } from "node:util";

const TAB = 8;
const MAX_LINE = 2000;

/** A log as its lines would end up on a terminal: colours are dropped, and a redrawn line shows its last state. */
export function logLines(text: string): string[] {
  const lines = text.split("\n");
  if (lines.at(-1) === "") lines.pop();
  return lines.map((raw) => {
    const last = raw.split("\r").findLast(Boolean) ?? "";
    return stripVTControlCharacters(last.slice(0, MAX_LINE))
      .split("\t")
      .reduce((left, cell) => left + " ".repeat(TAB - (left.length % TAB)) + cell);
  });
}
