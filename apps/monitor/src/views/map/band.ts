import { isUsed } from "../../model/cores.ts";
import type { NodeRow } from "../../model/node-list.ts";
import { fit, type Line, line } from "../../text/line.ts";
import { clamp } from "../../text/numbers.ts";
import { widest } from "../../text/width.ts";
import { bold, dim } from "../theme.ts";
import { splitNames, upright } from "./names.ts";
import { attributeOf, type Block, type Cell, cellLine, type Scene } from "./scene.ts";

/** The narrowest column in which names and values are written across. */
const ACROSS = 5;

type Row = [label: string, draw: () => Line];

/** How many nodes go in a band, and how wide each is drawn. A few nodes get room for their names. */
export function bandShape({ width, config }: Scene, nodes: number, labelWidth: number) {
  const gutter = clamp(widest(config.rows ?? []), 5, 10);
  const room = Math.max(1, width - gutter - 3);
  const [share, named] = [Math.floor(room / nodes), Math.max(ACROSS, labelWidth + 1)];
  // Equal bands look better than full ones with a stub at the end.
  const bands = Math.ceil(nodes / room);
  return {
    gutter,
    cellWidth: share >= named ? named : clamp(share, 1, 2),
    bands,
    size: Math.ceil(nodes / bands),
  };
}

/** One screen's width of the matrix: a column for each node, and a row for each core. */
export function bandBlock(
  scene: Scene,
  nodes: readonly NodeRow[],
  shape: ReturnType<typeof bandShape>,
): Block {
  const { gutter, cellWidth } = shape;
  const cellRow = (label: string, cells: () => Cell[]): Row => [label, () => cellLine(cells(), cellWidth)];
  const textRows = (label: string, texts: readonly string[], style = dim): Row[] =>
    cellWidth >= ACROSS
      ? [[label, () => texts.flatMap((text) => line(fit(style(text), cellWidth - 1), " "))]]
      : upright(texts).map((cells, at) => cellRow(at ? "" : label, () => cells));

  const names = nodes.map(({ label, number }) => (scene.numbered ? `${number}` : label));
  const { stems, rests } = cellWidth >= ACROSS ? { stems: [], rests: names } : splitNames(names, cellWidth);
  const cores = nodes.map(({ node }) => scene.coresOf(node));
  const most =
    scene.cores === "all" ? scene.census.mostCores : Math.max(...cores.map(({ length }) => length));
  const numbers = [...new Array(most).keys()].filter(
    (core) => scene.cores !== "used" || cores.some((own) => isUsed(own[core])),
  );
  const rows: Row[] = [
    ...(stems.length ? [["node", () => cellLine(stems)] satisfies Row] : []),
    ...textRows(stems.length ? "" : "node", rests, bold),
    cellRow("state", () => nodes.map(({ node }) => scene.stateCell(node))),
    cellRow("queue", () => nodes.map(({ node }) => scene.queueCell(node))),
    ...(scene.config.rows ?? []).flatMap((name) =>
      textRows(
        name,
        nodes.map(({ node }) => attributeOf(node, name)),
      ),
    ),
    ...numbers.map((core) => cellRow(`${core}`, () => cores.map((own) => scene.coreCell(own[core])))),
    ["", () => []],
  ];
  return {
    height: rows.length,
    line(at) {
      const [label, draw] = rows[at] as Row;
      return line(" ", fit(dim(label), gutter, "right"), " ", draw());
    },
  };
}
