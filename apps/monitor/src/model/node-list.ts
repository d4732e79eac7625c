import type { NodeStatus, Snapshot } from "@hpc/monitoring";
import type { MonitorConfig } from "../config/schema.ts";
import { readPattern } from "../text/pattern.ts";
import { printable } from "../text/printable.ts";
import { widest } from "../text/width.ts";
import { memo } from "./memo.ts";
import { naturalKey, sortedBy } from "./order.ts";
import { totalsOf } from "./totals.ts";

export interface NodeRow {
  node: NodeStatus;
  /** Its name on the screen. */
  label: string;
  /** Its place among all nodes by name, from 1. */
  number: number;
}

export interface NodeQuery {
  filter: string;
  sort: keyof typeof NODE_SORTS;
  reversed: boolean;
}

const STATES = ["down", "drained", "maintenance", "unknown", "reserved", "full", "mixed", "idle"];

export const NODE_SORTS = {
  name: ({ number }: NodeRow) => number,
  state: ({ node }: NodeRow) => STATES.indexOf(node.state),
  "free cores": ({ node }: NodeRow) => -(node.cpus.free ?? -1),
  "free GPUs": ({ node }: NodeRow) => -(node.gpus.free ?? -1),
  load: ({ node }: NodeRow) => -(node.load ?? -1),
  queue: ({ node }: NodeRow) => node.partitions.join(),
};

/** The words that a filter takes beside the states' own names. */
const CONDITIONS = new Map<string, (node: NodeStatus) => boolean>([
  ["online", (node) => node.available],
  ["offline", (node) => !node.available],
  ["free", (node) => node.available && (node.cpus.free ?? 0) > 0],
  ...STATES.map((state) => [state, (node: NodeStatus) => node.state === state] as const),
]);

export function listNodes(snapshot: Snapshot, { rename }: MonitorConfig, query: NodeQuery) {
  const { rows: all, labelWidth } = labelled(snapshot.nodes, rename);
  const { rows, totals } = filtered(all, query.filter);
  return { rows: sorted(rows, query.sort, query.reversed), totals, labelWidth };
}

/**
 * Words with spaces between must all fit, and of words with commas between, one. `!` turns a word round.
 * Throws a `SpecError` for a bad regular expression.
 */
export function readNodeFilter(text: string): (row: NodeRow) => boolean {
  const groups = (text.replace(/\s*,\s*/g, ",").match(/\S+/g) ?? []).map((group) => {
    const isNegated = group.startsWith("!");
    const words = group.slice(Number(isNegated)).match(/\/.+?\/(?=,|$)|[^,]+/g) ?? [];
    return { isNegated, tests: words.map(readWord) };
  });
  return (row) => groups.every(({ isNegated, tests }) => tests.some((test) => test(row)) !== isNegated);
}

export function withoutDomain(name: string): string {
  return /^[\d.]+$/.test(name) ? name : name.replace(/\..*/, "");
}

function readWord(word: string): (row: NodeRow) => boolean {
  const [, first, last = first] = /^(\d+)(?:-(\d+))?$/.exec(word) ?? [];
  if (first) return ({ number }) => number >= Number(first) && number <= Number(last);
  const condition = CONDITIONS.get(word.toLowerCase());
  if (condition) return ({ node }) => condition(node);
  const queue = /^(?:queue|partition):(.*)/.exec(word)?.[1];
  if (queue !== undefined) {
    const pattern = readPattern(queue || "*");
    return ({ node }) => node.partitions.some((name) => pattern.test(name));
  }
  const pattern = readPattern(/^\/.+\/$|[*?]/.test(word) ? word : `*${word}*`);
  return ({ node, label }) => pattern.test(label) || pattern.test(node.name);
}

const labelled = memo((nodes: readonly NodeStatus[], rename: MonitorConfig["rename"]) => {
  const needsDomain = new Set(nodes.map(({ name }) => withoutDomain(name))).size < nodes.length;
  const named = nodes.map((node) => {
    const rule = rename?.findLast(({ match }) => match.test(node.name));
    const plain = needsDomain ? node.name : withoutDomain(node.name);
    return { node, label: printable((rule && node.name.replace(rule.match, rule.to)) || plain) };
  });
  return {
    rows: sortedBy(named, ({ label }) => naturalKey(label)).map((row, at) => ({ ...row, number: at + 1 })),
    labelWidth: widest(named.map(({ label }) => label)),
  };
});

const filtered = memo((all: readonly NodeRow[], filter: string) => {
  const rows = all.filter(readNodeFilter(filter));
  return { rows, totals: totalsOf(rows.map(({ node }) => node)) };
});

const sorted = memo((rows: readonly NodeRow[], sort: NodeQuery["sort"], reversed: boolean) =>
  sortedBy<NodeRow>(rows, NODE_SORTS[sort], reversed),
);
