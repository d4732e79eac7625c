import { sliceColumns, widthOf } from "@hpc/monitor/text/width";
import { printable } from "../output/printable.ts";
import { type Line, paint, toned } from "../output/style.ts";
import { table } from "../output/table.ts";
import { memoryText } from "./phrases.ts";

/** What stands for a fact that the scheduler lacks. */
export const UNKNOWN = "?";

const INDENT = "    ";
const NARROWEST = 10;
/** Columns give way to keep text up to this long on its row. */
const SHORT_TEXT = 12;

/** For a table whose last column is like the others. */
export const NO_NOTE = { heading: "", text: () => "" };

interface Column<Row> {
  heading: string;
  cell(row: Row): Line | number | null;
  /** It gives way when the screen is narrow. */
  clips?: boolean;
  /** It is left out when the screen is too narrow even so. Higher numbers go first. */
  spare?: number;
}

/**
 * A table that fits the terminal. The last column is free text, which goes under its row when it is too long.
 * A pipe gets one whole line for each row.
 */
export function columnTable<Row>(
  rows: readonly Row[],
  columns: readonly (Column<Row> | false | undefined)[],
  last: { heading: string; text(row: Row): string },
  width = (process.stdout.isTTY && process.stdout.columns) || Number.POSITIVE_INFINITY,
): Line[] {
  if (!rows.length) return [];
  const shown = columns.filter((column) => !!column);
  const texts = rows.map((row) => printable(last.text(row)));
  const cells = [
    shown.map(({ heading }): Line => toned("dim", heading)),
    ...rows.map((row) => shown.map(({ cell }) => toLine(cell(row)))),
  ];
  const widths = shown.map((_, at) => cells.reduce((most, row) => Math.max(most, widthOfCell(row[at])), 0));
  const room = () => width - widths.reduce((sum, each) => sum + each + 2, 0);
  const clipping = shown.flatMap(({ clips }, at) => (clips ? at : []));
  const short = [last.heading, ...texts].map(widthOf).filter((size) => size <= SHORT_TEXT);
  const wanted = texts.some(Boolean) ? short.reduce((most, size) => Math.max(most, size)) : -2;
  while (room() < wanted) {
    const [widest] = clipping.sort((a, b) => (widths[b] ?? 0) - (widths[a] ?? 0));
    const size = widths[widest ?? -1] ?? 0;
    if (widest === undefined || size <= NARROWEST) break;
    widths[widest] = size - 1;
  }

  const [dropped] = shown.filter(({ spare }) => spare).sort((a, b) => (b.spare ?? 0) - (a.spare ?? 0));
  if (dropped && room() < -2) {
    const rest = shown.filter((column) => column !== dropped);
    return columnTable(rows, rest, last, width);
  }

  const notes = [texts.some(Boolean) ? last.heading : "", ...texts];
  const fits = notes.map((text) => widthOf(text) <= room());
  const lines = table(
    cells.map((row, at) => {
      const text = (fits[at] && notes[at]) || "";
      return [...row.map((cell, column) => clip(cell, widths[column] ?? 0)), at ? text : toned("dim", text)];
    }),
  );
  return lines.flatMap((line, at) => {
    const under = at === 0 || fits[at] ? [] : wrap(notes[at] ?? "", width - INDENT.length);
    return [line, ...under.map((text) => toned("dim", `${INDENT}${text}`))];
  });
}

/** On a terminal, and where all these hosts are in one domain, it is left off their names. */
export function hostNamer(names: readonly string[], long: boolean): (name: string) => string {
  const short = (name: string) => name.replace(/\.\D.*/s, "");
  const domains = new Set(names.map((name) => name.slice(short(name).length)));
  return process.stdout.isTTY && !long && domains.size === 1 ? short : String;
}

/** `7`, or `7_3` for a task, as every command takes it. */
export function schedulerIdText({
  schedulerJobId,
  taskIndex,
}: {
  schedulerJobId: string | null;
  taskIndex: number | null;
}): string {
  return `${schedulerJobId}${taskIndex === null ? "" : `_${taskIndex}`}`;
}

export function sizeText(bytes: number): string {
  return bytes ? memoryText(bytes) : "0";
}

/** `3/8` */
export function shareText(
  part: number | null,
  total: number | null,
  show: (amount: number) => string = String,
): string {
  return total === null ? UNKNOWN : `${part === null ? UNKNOWN : show(part)}/${show(total)}`;
}

function toLine(cell: Line | number | null): Line {
  return typeof cell === "number" ? String(Math.round(cell * 10) / 10) : (cell ?? UNKNOWN);
}

function widthOfCell(cell: Line | undefined): number {
  return widthOf(paint(cell ?? "", false));
}

function clip(cell: Line, width: number): Line {
  return widthOfCell(cell) <= width ? cell : `${sliceColumns(paint(cell, false), 0, width - 1)}…`;
}

function wrap(text: string, width: number): string[] {
  const lines: string[] = [];
  for (const word of text.split(" ").filter(Boolean)) {
    const longer = `${lines.at(-1)} ${word}`;
    if (lines.length && widthOf(longer) <= width) lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  return lines;
}
