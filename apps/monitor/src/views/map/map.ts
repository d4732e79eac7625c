import type { Snapshot } from "@hpc/monitoring";
import type { MonitorConfig } from "../../config/schema.ts";
import type { Badges } from "../../model/badges.ts";
import { memo } from "../../model/memo.ts";
import { listNodes, type NodeRow } from "../../model/node-list.ts";
import type { State } from "../../model/state.ts";
import { apart, flow, type Line, lengthOf, line, type Style, spaced, styled } from "../../text/line.ts";
import { countText } from "../../text/numbers.ts";
import { padded, rule } from "../list.ts";
import { nodeQueryText, noNodesText } from "../nodes.ts";
import { dim, INK, NODE_STATE_NAMES, nodeState } from "../theme.ts";
import { bandBlock, bandShape } from "./band.ts";
import { ABSENT, type Block, blockOf, CORE_CELLS, type MapOptions, type Scene, sceneOf } from "./scene.ts";
import { scrolled } from "./scroll.ts";
import { summaryBlock } from "./summary.ts";
import { transposedBlock } from "./transposed.ts";
import { usersBlock } from "./users.ts";

const LEGEND_HEIGHT = 2;
const MOST_IN_LEGEND = 40;

export function mapLayout(
  { config, badges, size, map, nodeQuery, lag, hasColour }: State,
  snapshot: Snapshot,
) {
  const { rows, labelWidth } = listNodes(snapshot, config, lag?.nodes ?? nodeQuery);
  const { transposed, numbered, colourBy, cores } = map;
  // As text, because results are remembered by the identity of what they were made from.
  const options = JSON.stringify({ transposed, numbered, colourBy, cores, hasColour } satisfies MapOptions);
  const page = pageOf(snapshot, rows, labelWidth, config, badges, size.width, options);
  return { ...page, rows, height: Math.max(1, size.height - 2 - LEGEND_HEIGHT) };
}

export function drawMap(state: State, snapshot: Snapshot): Line[] {
  const page = mapLayout(state, snapshot);
  const { scene, height, rows } = page;
  const left = Math.min(state.map.left, page.mostLeft);
  const lines: Line[] = [];
  const nodes: number[] = [];
  let { block, offset } = scrolled(page, state.map, 0);
  for (; block < page.count && lines.length < height; block++, offset = 0) {
    for (; offset < page.block(block).height && lines.length < height; offset++) {
      lines.push(page.block(block).line(offset, left));
      nodes.push(...page.nodesAt(block, offset));
    }
  }
  const range = [nodes[0] ?? 0, Math.min(rows.length, nodes.at(-1) ?? 0)];
  const isPart = nodes.length > 0 && (range[0] !== 1 || range[1] !== rows.length);
  const status = spaced("  ", [
    nodeQueryText(state),
    scene.cores !== "real" && styled(INK.accent, `${scene.cores} cores`),
    isPart && dim(`${range.map(countText).join("-")}/${countText(rows.length)}`),
  ]);
  const fitting = (parts: Line[], width: number) => flow(parts, 2, width)[0];
  const width = state.size.width - 2;
  return [
    ...padded(lines, height),
    rule(fitting(colourKey(scene), width - 2), state.size.width),
    line(" ", apart(fitting(symbolKey(scene), width - lengthOf(status) - 1), line(" ", status), width)),
  ];
}

export function printMap(state: State, snapshot: Snapshot): Line[] {
  const { count, block, scene } = mapLayout(state, snapshot);
  const blocks = Array.from({ length: count }, (_, at) => block(at));
  return [
    ...blocks.flatMap(({ height, line: lineAt }) => Array.from({ length: height }, (_, at) => lineAt(at, 0))),
    [],
    ...flow(symbolKey(scene), 2, state.size.width - 2).map((each) => line(" ", each)),
  ];
}

/** The summary, the matrix and the users as blocks, each made when it first comes into sight. */
const pageOf = memo(
  (
    snapshot: Snapshot,
    rows: readonly NodeRow[],
    labelWidth: number,
    config: MonitorConfig,
    badges: Badges,
    width: number,
    options: string,
  ) => {
    const scene = sceneOf(snapshot, config, badges, width, JSON.parse(options));
    const shape = bandShape(scene, rows.length, labelWidth);
    const turned = scene.transposed && rows.length ? transposedBlock(scene, rows, labelWidth) : null;
    const count = 2 + (turned ? 1 : Math.max(1, shape.bands));
    const make = (at: number): Block => {
      if (at === 0) return summaryBlock(scene);
      if (at === count - 1) return usersBlock(scene);
      if (!rows.length) return blockOf([line(" ", dim(noNodesText(snapshot))), []]);
      return turned?.block ?? bandBlock(scene, rows.slice((at - 1) * shape.size, at * shape.size), shape);
    };
    const made = new Map<number, Block>();
    return {
      scene,
      count,
      block: (at: number) => made.get(at) ?? (made.set(at, make(at)).get(at) as Block),
      mostLeft: turned?.mostLeft ?? 0,
      coresAcross: turned?.room ?? 0,
      /** The places in the list, from 1, of the first and last node on a line. */
      nodesAt(at: number, offset: number): number[] {
        const [step, size] = turned ? [Math.max(1, offset), turned.across] : [at, shape.size];
        return at === 0 || at === count - 1 || !rows.length ? [] : [(step - 1) * size + 1, step * size];
      },
    };
  },
);

/** Who or what each colour stands for, as the table of users is often out of sight. */
function colourKey({ census, colourBy, user, queue }: Scene): Line[] {
  const [names, lookOf] = colourBy === "user" ? [census.users, user] : [census.queues, queue];
  const chips = names.slice(0, MOST_IN_LEGEND).map(({ name }) => {
    const { symbol, fill } = lookOf(name);
    return line(styled(fill, symbol), ` ${name}`);
  });
  return colourBy === "user" ? chips : [dim("By queue:"), ...chips];
}

function symbolKey({ config, census }: Scene): Line[] {
  const chip = (symbol: string, style: Style, meaning: string) =>
    line(styled(style, symbol), dim(` ${meaning}`));
  return [
    chip(CORE_CELLS.free.symbol, CORE_CELLS.free.style, "free"),
    chip(ABSENT.symbol, ABSENT.style, "absent"),
    chip(CORE_CELLS.offline.symbol, CORE_CELLS.offline.style, "offline"),
    ...(census.hasUnlisted ? [chip(CORE_CELLS.taken.symbol, CORE_CELLS.taken.style, "unlisted job")] : []),
    ...NODE_STATE_NAMES.filter((state) => census.states.has(state)).map((state) => {
      const { letter, style } = nodeState({ state, rawState: state }, config);
      return chip(letter, style, state);
    }),
  ];
}
