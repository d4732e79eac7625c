import type { Capacity } from "@hpc/monitoring";
import type { Progress } from "../model/job-rows.ts";
import { fit, type Line, line, type Style, spaced, styled } from "../text/line.ts";
import { dim, faint, INK } from "./theme.ts";

type Segment = readonly [amount: number, glyph: string, style: Style];

const CAPACITY = [
  ["in use", "■", INK.busy],
  ["reserved, idle", "□", INK.waiting],
  ["stranded", "×", INK.odd],
  ["free", "·", INK.good],
  ["offline", "-", INK.bad],
] as const;

export const CAPACITY_LEGEND = spaced(
  "  ",
  CAPACITY.map(([name, glyph, style]) => line(styled(style, glyph), dim(` ${name}`))),
);

export function capacityBar(capacity: Capacity, width: number): Line {
  const { total, used, active, stranded, free, offline } = capacity;
  if (!total) return fit(null, width);
  const reserved = used ?? active ?? 0;
  // A load just short of the cores given is no waste, so it is rounded to what the bar can show.
  const spare = Math.max(0, reserved - (active ?? reserved));
  const idle = spare < total / width / 2 ? 0 : spare;
  const amounts = [reserved - idle, idle, stranded ?? 0, free ?? 0, offline ?? 0];
  const rest = total - amounts.reduce((sum, amount) => sum + amount);
  const segments = CAPACITY.map(([, glyph, style], at): Segment => [amounts[at] ?? 0, glyph, style]);
  const drawn = bar([...segments, [rest < 1 ? 0 : rest, "─", INK.faint]], width);
  // One mark says that the rest is unknown. A row of them would drown the bar.
  return drawn.map((span) => ({ ...span, text: span.text.replace("─", "?") }));
}

export function progressBar({ total, succeeded, failed, running }: Progress, width: number): Line {
  return bar(
    [
      [succeeded, "■", INK.good],
      [failed, "×", INK.bad],
      [running, "□", INK.busy],
      [total - succeeded - failed - running, "·", INK.faint],
    ],
    width,
  );
}

export function timeBar(share: number, style: Style, width: number): Line {
  const cells = Math.max(0, Math.min(width, Math.round(share * width)));
  return line(styled(style, "━".repeat(cells)), faint("─".repeat(width - cells)));
}

/** Each amount gets its share of the cells, and at least one, so that a single failure or free core shows. */
function bar(all: readonly Segment[], width: number): Line {
  const segments = all.filter(([amount]) => amount > 0);
  const total = segments.reduce((sum, [amount]) => sum + amount, 0);
  const parts = segments.map(([amount, glyph, style]) => ({
    due: (amount / total) * width,
    cells: 1,
    glyph,
    style,
  }));
  for (let left = parts.length ? width - parts.length : 0; left > 0; left--)
    parts.reduce((a, b) => (b.due - b.cells > a.due - a.cells ? b : a)).cells++;
  return fit(line(...parts.map(({ cells, glyph, style }) => styled(style, glyph.repeat(cells)))), width);
}
