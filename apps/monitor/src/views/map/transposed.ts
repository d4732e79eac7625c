import { isUsed } from "../../model/cores.ts";
import type { NodeRow } from "../../model/node-list.ts";
import { blank, type Line, lengthOf, line, slice } from "../../text/line.ts";
import { clamp } from "../../text/numbers.ts";
import { widthOf } from "../../text/width.ts";
import { type Columns, headings, tableRow } from "../list.ts";
import { dim } from "../theme.ts";
import { attributeOf, type Block, cellLine, type Scene } from "./scene.ts";

const RULER_STEP = 8;
const GAP = 3;

/**
 * The matrix with a row for each node. Where nodes are narrow, several stand side by side. Where they are wide,
 * their cores scroll sideways past their names.
 */
export function transposedBlock(scene: Scene, nodes: readonly NodeRow[], labelWidth: number) {
  const { census, config, width } = scene;
  const columns: Columns<NodeRow> = [
    scene.numbered
      ? { title: "node", width: 5, align: "right", cell: ({ number }) => `${number}` }
      : { title: "node", width: clamp(labelWidth, 4, Math.floor(width / 3)), cell: ({ label }) => label },
    {
      title: "s q",
      width: 3,
      cell: ({ node }) => line(cellLine([scene.stateCell(node)], 2), cellLine([scene.queueCell(node)])),
    },
    ...(config.rows ?? []).map((name) => ({
      title: name,
      width: clamp(widthOf(name), 4, 12) + (name === "features" ? 8 : 0),
      cell: ({ node }: NodeRow) => dim(attributeOf(node, name)),
    })),
  ];
  const gutter = lengthOf(headings(columns)) + 2;
  const room = Math.max(1, width - 1 - gutter);
  const shown = Math.min(room, census.mostCores);
  const across = clamp(Math.floor((width - 1 + GAP) / (gutter + shown + GAP)), 1, nodes.length);
  const ruler = Array.from({ length: Math.ceil(census.mostCores / RULER_STEP) }, (_, at) =>
    String(at * RULER_STEP).padEnd(RULER_STEP),
  );

  const coresLine = ({ node }: NodeRow) => {
    const own = scene.coresOf(node);
    const cores = {
      all: () => Array.from({ length: census.mostCores }, (_, at) => own[at]),
      real: () => own,
      used: () => own.filter(isUsed),
    }[scene.cores]();
    return cellLine(cores.map(scene.coreCell));
  };
  const entry = (start: Line, cores: Line, left: number, at: number) => {
    const visible = slice(cores, left, left + shown);
    return line(blank(at ? GAP : 1), start, "  ", visible, blank(shown - lengthOf(visible)));
  };
  const rows = Math.ceil(nodes.length / across);
  const block: Block = {
    height: rows + 2,
    line: (at, left) =>
      at === 0
        ? nodes
            .slice(0, across)
            .flatMap((_, place) => entry(headings(columns), dim(ruler.join("")), left, place))
        : nodes
            .slice((at - 1) * across, at * across)
            .flatMap((row, place) => entry(tableRow(columns, row), coresLine(row), left, place)),
  };
  return { block, across, room, mostLeft: census.mostCores - shown };
}
