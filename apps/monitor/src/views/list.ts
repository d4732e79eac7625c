import type { Position } from "../model/state.ts";
import { clip, fit, type Line, lengthOf, line, type Part, spaced, styled } from "../text/line.ts";
import { clamp, countText } from "../text/numbers.ts";
import { dim, faint, highlighted, INK } from "./theme.ts";

export interface Column<Row> {
  title: string;
  /** Without one it takes the rest of the line. */
  width?: number;
  align?: "right";
  cell(row: Row): Part;
}

export type Columns<Row> = readonly (Column<Row> | false)[];

export function headings<Row>(columns: Columns<Row>): Line {
  return cells(columns, ({ title }) => dim(title));
}

export function tableRow<Row>(columns: Columns<Row>, row: Row): Line {
  return cells(columns, ({ cell }) => cell(row));
}

/** The cursor on a row, and the window moved no further than it takes to show it. */
export function settle({ cursor, top }: Position, count: number, height: number): Position {
  const row = clamp(cursor, 0, count - 1);
  return { cursor: row, top: clamp(clamp(top, row - height + 1, row), 0, count - height) };
}

/** The headings and the rows in the window. A position of null draws no cursor. */
export function drawRows<Row>(
  columns: Columns<Row>,
  rows: readonly Row[],
  position: Position | null,
  { width, height }: { width: number; height: number },
): Line[] {
  const { cursor, top } = position ? settle(position, rows.length, height) : { cursor: -1, top: 0 };
  const drawn = rows.slice(top, top + height).map((row, at) => {
    const text = tableRow(columns, row);
    return top + at === cursor
      ? highlighted(fit(line(styled(INK.accent, "▌"), text), width))
      : line(" ", text);
  });
  return [line(" ", headings(columns)), ...drawn];
}

/** `12/340`, when not all rows fit. */
export function placeText(position: Position, count: number, height: number): string {
  return count > height ? `${countText(settle(position, count, height).cursor + 1)}/${countText(count)}` : "";
}

/** A line across the screen, with a title set into it. */
export function rule(title: Part, width: number): Line {
  const start = title ? line(faint("─ "), clip(line(title), width - 4), " ") : [];
  return line(start, faint("─".repeat(Math.max(0, width - lengthOf(start)))));
}

/** Exactly `height` lines. */
export function padded(lines: readonly Line[], height: number): Line[] {
  return Array.from({ length: Math.max(0, height) }, (_, at) => lines[at] ?? []);
}

export function indented(lines: readonly Line[]): Line[] {
  return lines.map((each) => line(" ", each));
}

function cells<Row>(columns: Columns<Row>, textOf: (column: Column<Row>) => Part): Line {
  return spaced(
    "  ",
    columns.map(
      (column) => column && (column.width ? fit(textOf(column), column.width, column.align) : textOf(column)),
    ),
  );
}
