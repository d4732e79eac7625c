import { widthOf } from "@hpc/monitor/text/width";
import { type Line, paint, type Span } from "./style.ts";

/** Aligns cells in columns. A column that is empty in every row takes no room. */
export function table(rows: readonly (readonly Line[])[], indent = ""): Line[] {
  const measured = rows.map((row) => row.map((cell) => widthOf(paint(cell, false))));
  const widths: number[] = [];
  for (const row of measured) {
    for (const [column, width] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, width);
  }
  return rows.map((row, at) => {
    const own = measured[at] ?? [];
    const cells = row.slice(0, own.findLastIndex(Boolean) + 1);
    const padded = cells.flatMap((cell, column): Span[] => {
      const width = widths[column] ?? 0;
      const gap = width === 0 || column === cells.length - 1 ? 0 : width - (own[column] ?? 0) + 2;
      return [...[cell].flat(), " ".repeat(gap)];
    });
    return [indent, ...padded];
  });
}
