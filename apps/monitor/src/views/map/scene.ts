import type { NodeStatus, Snapshot } from "@hpc/monitoring";
import type { MonitorConfig } from "../../config/schema.ts";
import type { Badges } from "../../model/badges.ts";
import { censusOf } from "../../model/census.ts";
import { type Core, coresOf } from "../../model/cores.ts";
import { groupedBy, sortedBy } from "../../model/order.ts";
import type { MapState, State } from "../../model/state.ts";
import { type Line, type Style, styled } from "../../text/line.ts";
import { memoryText } from "../../text/phrases.ts";
import { badgeLook, filled, INK, nodeState } from "../theme.ts";

/** A stretch of the map that draws any one of its lines on demand. */
export interface Block {
  height: number;
  line(at: number, left: number): Line;
}

export interface Cell {
  symbol: string;
  style: Style;
}

export type MapOptions = Pick<MapState, "transposed" | "numbered" | "colourBy" | "cores"> &
  Pick<State, "hasColour">;

export const BLANK: Cell = { symbol: " ", style: {} };
export const ABSENT: Cell = { symbol: "#", style: INK.faint };

export const CORE_CELLS = {
  free: { symbol: "_", style: INK.dim },
  offline: { symbol: "-", style: INK.bad },
  taken: { symbol: "?", style: filled(245) },
} satisfies Record<string, Cell>;

/** The attributes that every scheduler may have. Any other name is one of the site's own resources. */
const ATTRIBUTES = new Map<string, (node: NodeStatus) => string | number | null | undefined>([
  ["load", ({ load }) => (load === null ? null : Math.round(load))],
  ["cpus", ({ cpus }) => cpus.total],
  ["free", ({ cpus }) => cpus.free],
  ["memory", ({ memoryBytes: { total } }) => total && memoryText(total)],
  ["gpus", ({ gpus }) => gpus.total || null],
  ["gpu_model", ({ gpuModels }) => gpuModels.flatMap(({ model }) => model ?? []).join()],
  ["features", ({ features }) => features.join()],
]);

/** What each part of the map draws from. */
export function sceneOf(
  snapshot: Snapshot,
  config: MonitorConfig,
  badges: Badges,
  width: number,
  options: MapOptions,
) {
  const census = censusOf(snapshot);
  const user = remembering((name) => badgeLook(name, badges.get(name), config.colors?.users));
  const queue = remembering((name) => badgeLook(name, census.queueBadges.get(name), config.colors?.queues));
  return {
    ...options,
    census,
    config,
    width,
    user,
    queue,
    me: snapshot.user,
    coresOf: (node: NodeStatus) => coresOf(node, census.tenants.get(node.name)),
    coreCell(core: Core | undefined): Cell {
      if (core === undefined) return ABSENT;
      if (typeof core === "string") return CORE_CELLS[core];
      const byUser = user(core.user ?? "?");
      const { symbol, fill } = options.colourBy === "user" ? byUser : queue(core.partition ?? "?");
      // Without colour, only the symbol can tell the queue.
      return { symbol: options.hasColour ? byUser.symbol : symbol, style: fill };
    },
    stateCell(node: NodeStatus): Cell {
      const { letter, style } = nodeState(node, config);
      return { symbol: letter, style };
    },
    /** The queue that has the most jobs on it, or else the one that it serves. */
    queueCell(node: NodeStatus): Cell {
      const running = census.tenants.get(node.name)?.flatMap(({ job }) => job.partition ?? []) ?? [];
      if (!running.length && node.partitions.length > 1) return { symbol: "+", style: INK.faint };
      const [most] = sortedBy([...groupedBy(running, String).values()], ({ length }) => -length);
      const name = most?.[0] ?? node.partitions[0];
      return name === undefined ? BLANK : { symbol: queue(name).symbol, style: queue(name).ink };
    },
  };
}

export type Scene = ReturnType<typeof sceneOf>;

export function attributeOf(node: NodeStatus, name: string): string {
  const known = ATTRIBUTES.get(name);
  return String(
    (known ? known(node) : Object.hasOwn(node.resources, name) ? node.resources[name] : null) ?? "",
  );
}

/** Neighbours of one style share a span. Cells wider than two columns have a gap between them. */
export function cellLine(cells: readonly Cell[], cellWidth = 1): Line {
  const runs: { text: string; style: Style }[] = [];
  const append = (text: string, style: Style) => {
    if (runs.at(-1)?.style !== style) runs.push({ text: "", style });
    (runs.at(-1) as { text: string }).text += text;
  };
  const gap = Number(cellWidth > 2);
  for (const { symbol, style } of cells) {
    append(symbol + " ".repeat(cellWidth - 1 - gap), style);
    if (gap) append(" ", BLANK.style);
  }
  return runs.flatMap(({ text, style }) => styled(style, text));
}

export function blockOf(lines: readonly Line[]): Block {
  return { height: lines.length, line: (at) => lines[at] ?? [] };
}

function remembering<Value>(make: (name: string) => Value): (name: string) => Value {
  const known = new Map<string, Value>();
  return (name) => known.get(name) ?? (known.set(name, make(name)).get(name) as Value);
}
