import { isUsed } from "../../model/cores.ts";
import type { NodeRow } from "../../model/node-list.ts";
import { fit, line } from "../../text/line.ts";
import { clamp } from "../../text/numbers.ts";
import { printable } from "../../text/printable.ts";
import { widthOf } from "../../text/width.ts";
import { dim, INK } from "../theme.ts";
import { attributeOf, BLANK, type Block, type Cell, cellLine, type Scene } from "./scene.ts";

/** The most letters of a name or a value that are written downwards. */
const MAX_UPRIGHT = 12;

type Row = { label: string; cells: () => Cell[] };

/** How many nodes go in a band, and how wide each is drawn. */
export function bandShape({ width, config }: Scene, nodes: number) {
  const gutter = clamp(Math.max(...(config.rows ?? []).map(widthOf)), 5, 10);
  const room = Math.max(1, width - gutter - 3);
  const cellWidth = clamp(Math.floor(room / nodes), 1, 2);
  // Equal bands look better than full ones with a stub at the end.
  const bands = Math.ceil(nodes / room);
  return { gutter, cellWidth, bands, size: Math.ceil(nodes / bands) };
}

/** One screen's width of the matrix: a column for each node, and a row for each core. */
export function bandBlock(
  scene: Scene,
  nodes: readonly NodeRow[],
  shape: ReturnType<typeof bandShape>,
): Block {
  const { gutter, cellWidth } = shape;
  const cores = nodes.map(({ node }) => scene.coresOf(node));
  const most =
    scene.cores === "all" ? scene.census.mostCores : Math.max(...cores.map(({ length }) => length));
  const numbers = Array.from({ length: most }, (_, core) => core).filter(
    (core) => scene.cores !== "used" || cores.some((own) => isUsed(own[core])),
  );
  const { stems, rests } = scene.numbered
    ? { stems: [], rests: nodes.map(({ number }) => String(number)) }
    : splitNames(
        nodes.map(({ label }) => label),
        cellWidth,
      );
  const attributes = (scene.config.rows ?? []).flatMap((name) =>
    upright(
      name,
      nodes.map(({ node }) => attributeOf(node, name)),
    ),
  );
  const rows: Row[] = [
    ...upright(stems.length ? "" : "node", rests),
    { label: "state", cells: () => nodes.map(({ node }) => scene.stateCell(node)) },
    { label: "queue", cells: () => nodes.map(({ node }) => scene.queueCell(node)) },
    ...attributes,
    ...numbers.map((core) => ({
      label: `${core}`,
      cells: () => cores.map((own) => scene.coreCell(own[core])),
    })),
  ];
  const labelled = (label: string, cells: Cell[], width: number) =>
    line(" ", fit(dim(label), gutter, "right"), " ", cellLine(cells, width));
  const heading = stems.length ? [labelled("node", stems, 1)] : [];
  return {
    height: heading.length + rows.length + 1,
    line(at) {
      const row = rows[at - heading.length];
      return row ? labelled(row.label, row.cells(), cellWidth) : (heading[at] ?? []);
    },
  };
}

/**
 * Neighbours that differ only in a final number, like `gpu01` to `gpu16`, have their stem written once above
 * them. A name that has too few neighbours for that is written downwards whole.
 */
function splitNames(names: readonly string[], cellWidth: number): { stems: Cell[]; rests: string[] } {
  const runs: { stem: string; names: string[] }[] = [];
  for (const name of names) {
    const stem = name.replace(/\d+$/, "");
    if (runs.at(-1)?.stem !== stem) runs.push({ stem, names: [] });
    runs.at(-1)?.names.push(name);
  }
  const parts = runs.map(({ stem, names: own }) => {
    const [letters, room] = [narrowLetters(stem), own.length * cellWidth];
    if (!stem || letters.length > room || own.includes(stem))
      return { stems: new Array<Cell>(room).fill(BLANK), rests: own };
    const cellAt = (at: number): Cell =>
      at < letters.length
        ? { symbol: letters[at] as string, style: INK.bold }
        : { symbol: at < room - 1 ? "─" : "┐", style: INK.faint };
    return {
      stems: Array.from({ length: room }, (_, at) => cellAt(at)),
      rests: own.map((name) => name.slice(stem.length)),
    };
  });
  const stems = parts.flatMap((part) => part.stems);
  return {
    stems: stems.some((cell) => cell !== BLANK) ? stems : [],
    rests: parts.flatMap(({ rests }) => rests),
  };
}

/** Texts written downwards, with their ends in line. */
function upright(label: string, texts: readonly string[]): Row[] {
  const columns = texts.map((text) => narrowLetters(text).slice(-MAX_UPRIGHT));
  const height = Math.max(1, ...columns.map(({ length }) => length));
  return Array.from({ length: height }, (_, at) => ({
    label: at ? "" : label,
    cells: () => columns.map((letters) => ({ symbol: letters.at(at - height) ?? " ", style: INK.dim })),
  }));
}

function narrowLetters(text: string): string[] {
  return [...printable(text)].filter(widthOf).map((letter) => (widthOf(letter) === 1 ? letter : "?"));
}
