import type { Capacity, Snapshot } from "@hpc/monitoring";
import { censusOf } from "../model/census.ts";
import { listNodes, type NodeRow } from "../model/node-list.ts";
import { groupedBy } from "../model/order.ts";
import type { State } from "../model/state.ts";
import { apart, clip, fit, type Line, line, spaced, styled } from "../text/line.ts";
import { clamp, countText, memoryShare } from "../text/numbers.ts";
import { counted, flowed, joined, memoryText } from "../text/phrases.ts";
import { CAPACITY_LEGEND, capacityBar } from "./bars.ts";
import { type Column, type Columns, drawRows, indented, padded, placeText, rule, settle } from "./list.ts";
import { bold, dim, INK, nodeState } from "./theme.ts";

const PANE_HEIGHT = 3;
/** What the load, the partitions and the reason need. */
const TAIL_WIDTH = 34;

const countShare = (used: number | null, total: number) => `${used ?? "?"}/${total}`;

const RESOURCES = [
  { title: "CPUs", key: "cpus", share: countShare, amount: countText, textWidth: 7, weight: 3 },
  { title: "Memory", key: "memoryBytes", share: memoryShare, amount: memoryText, textWidth: 9, weight: 3 },
  { title: "GPUs", key: "gpus", share: countShare, amount: countText, textWidth: 3, weight: 1.5 },
] as const;

export function nodesLayout(state: State, snapshot: Snapshot) {
  const census = censusOf(snapshot);
  const resources = RESOURCES.filter(({ key }) => key === "cpus" || census[key].total);
  const hasExtras = state.size.height >= 20;
  // The header, the footer, the legend and the headings take a line each.
  const height = Math.max(1, state.size.height - 4 - (hasExtras ? resources.length + PANE_HEIGHT : 0));
  return {
    ...listNodes(snapshot, state.config, state.lag?.nodes ?? state.nodeQuery),
    resources,
    hasExtras,
    height,
  };
}

type Layout = ReturnType<typeof nodesLayout>;

export function drawNodes(state: State, snapshot: Snapshot): Line[] {
  const layout = nodesLayout(state, snapshot);
  const { rows, height, hasExtras } = layout;
  const { width } = state.size;
  const row = rows[settle(state.nodes, rows.length, height).cursor];
  const table = row
    ? drawRows(columnsOf(state, layout), rows, state.nodes, { width, height })
    : [[], line(" ", dim(noNodesText(snapshot)))];
  return [
    ...(hasExtras ? drawTotals(layout, width) : []),
    legend(state, placeText(state.nodes, rows.length, height)),
    ...padded(table, height + 1),
    ...(hasExtras && row ? drawPane(state, snapshot, row) : []),
  ];
}

export function printNodes(state: State, snapshot: Snapshot): Line[] {
  const layout = nodesLayout(state, snapshot);
  const { width } = state.size;
  const rows = drawRows(columnsOf(state, layout), layout.rows, null, { width, height: layout.rows.length });
  return [...drawTotals(layout, width), legend(state, ""), ...rows];
}

export function noNodesText({ nodes, scheduler }: Snapshot): string {
  return nodes.length ? "No node fits. Esc shows them all again." : `${scheduler} lists no nodes.`;
}

/** How the nodes have been narrowed and ordered, where that is not as usual. */
export function nodeQueryText({ nodeQuery: { filter, sort, reversed } }: State): Line {
  const order = (sort !== "name" || reversed) && `by ${sort}${reversed ? " ↑" : ""}`;
  return styled(INK.accent, [filter && `only ${filter}`, order].filter(Boolean).join("  "));
}

function legend(state: State, place: string): Line {
  const right = spaced("  ", [nodeQueryText(state), dim(place)]);
  return line(" ", apart(CAPACITY_LEGEND, line(" ", right), state.size.width - 2));
}

/** They follow the filter, so that it answers what a partition has free. */
function drawTotals({ rows, totals, resources }: Layout, width: number): Line[] {
  return resources.map(({ title, key, amount }) => {
    const capacity = totals[key];
    const { total, used, active, free, stranded } = capacity;
    const figure = (value: number | null) => (value === null ? "?" : value ? amount(value) : "0");
    const facts = [
      line(
        bold(figure(used ?? active)),
        dim(` of ${figure(total)} ${used === null ? "in use" : "reserved"}`),
      ),
      free !== null && line(styled({ ...INK.good, bold: true }, figure(free)), dim(" free")),
      stranded ? line(styled(INK.odd, figure(stranded)), dim(" stranded")) : null,
    ];
    const bar = capacityBar(capacity, clamp(width - 62, 10, 72));
    return line(" ", fit(dim(title), 8), bar, "  ", rows.length > 0 && spaced(dim(", "), facts));
  });
}

function columnsOf({ size: { width }, config }: State, { labelWidth, resources }: Layout): Columns<NodeRow> {
  const nameWidth = clamp(labelWidth, 4, Math.floor(width / 5));
  const texts = resources.reduce((sum, { textWidth }) => sum + textWidth + 3, 0);
  const spare = width - 3 - nameWidth - texts;
  const isWide = spare >= TAIL_WIDTH + 11 + 6 * resources.length;
  const stateWidth = isWide ? 11 : 7;
  const room = spare - stateWidth - (isWide ? TAIL_WIDTH : 0);
  const unit = room / resources.reduce((sum, { weight }) => sum + weight, 0);
  const gauges = resources.map(({ title, key, share, textWidth, weight }): Column<NodeRow> => {
    const barWidth = clamp(Math.floor(unit * weight), 4, key === "gpus" ? 8 : 32);
    const text = ({ total, used, active }: Capacity) =>
      total === null ? "?" : total ? share(key === "cpus" ? used : (used ?? active), total) : "";
    return {
      title: title === "Memory" ? "MEMORY" : title,
      width: barWidth + 1 + textWidth,
      cell: ({ node }) => line(capacityBar(node[key], barWidth), " ", dim(text(node[key]))),
    };
  });
  return [
    { title: "NODE", width: nameWidth, cell: ({ label }) => label },
    {
      title: "STATE",
      width: stateWidth,
      cell: ({ node }) => styled(nodeState(node, config).style, node.state),
    },
    ...gauges,
    isWide && {
      title: "LOAD",
      width: 5,
      align: "right",
      cell: ({ node }) => node.load?.toFixed(1) ?? dim("?"),
    },
    isWide && {
      title: "PARTITIONS",
      cell: ({ node }) =>
        spaced("  ", [
          clip(dim(node.partitions.join(",")), node.reason ? 12 : Number.POSITIVE_INFINITY),
          styled(INK.waiting, flowed(node.reason)),
        ]),
    },
  ];
}

function drawPane({ size, config }: State, snapshot: Snapshot, { node }: NodeRow): Line[] {
  const tenants = censusOf(snapshot).tenants.get(node.name) ?? [];
  const users = [...groupedBy(tenants, ({ job }) => job.user ?? "?")].map(([user, own]) => {
    const cores = own.reduce((sum, { cpus }) => sum + cpus, 0);
    const jobs = own.length > 1 ? counted(own.length, "job") : own[0]?.job.schedulerJobId;
    return line(user, dim(` ${counted(cores, "core")} (${jobs})`));
  });
  const facts = joined([
    node.partitions.length > 0 && `in ${node.partitions.join(" ")}`,
    node.load !== null && `load ${node.load.toFixed(1)}`,
    ...node.gpuModels.map(({ model, total }) => `${total} × ${model ?? "GPU"}`),
    ...node.features,
    ...Object.entries(node.resources).map((pair) => pair.join("=")),
  ]);
  const title = spaced("  ", [bold(node.name), styled(nodeState(node, config).style, node.rawState)]);
  return [
    rule(title, size.width),
    ...indented([
      spaced("  ", [styled(INK.waiting, flowed(node.reason)), dim(facts)]),
      users.length ? spaced("  ", users) : dim("No jobs are listed on it."),
    ]),
  ];
}
