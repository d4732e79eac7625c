import type { Notification } from "@hpc/core";
import type { ResourceAmounts, ResourceWatchEvent, ResourceWatchSummary } from "@hpc/monitoring";
import { type Line, toned } from "../output/style.ts";
import { counted, joined, memoryText } from "./phrases.ts";
import { clock } from "./time.ts";
import { summaryLine } from "./watch-summary.ts";

const TONES = { waiting: "yellow", available: "green", exhausted: "red" } as const;

export function resourceEventLine(event: ResourceWatchEvent, now: number): Line {
  const { at, type } = event;
  return [toned("dim", clock(at, now)), "  ", toned(TONES[type], type), `  ${standing(event)}`];
}

/** Null for what was already so when the watch began. */
export function resourceNotification(event: ResourceWatchEvent): Notification | null {
  const { type } = event;
  if (type === "waiting") return null;
  return { event: `resources.${type}`, title: `Resources ${type}: ${standing(event)}`, data: event };
}

export function resourceWatchSummary(summary: ResourceWatchSummary): Line[] {
  return [summaryLine(summary, standing(summary))];
}

/** `3 GPUs free in gpu; 4 GPUs wanted` */
function standing({
  free,
  wanted,
  partition,
}: Pick<ResourceWatchSummary, "free" | "wanted" | "partition">): string {
  const text = ({ gpus, cpus, memoryBytes }: ResourceAmounts) =>
    joined([
      wanted.gpus && counted(gpus ?? 0, "GPU"),
      wanted.cpus && counted(cpus ?? 0, "CPU"),
      wanted.memoryBytes && `${memoryText(memoryBytes ?? 0)} of memory`,
    ]);
  const place = partition === null ? "" : ` in ${partition}`;
  return `${free ? `${text(free)} free` : "it is unknown what is free"}${place}; ${text(wanted)} wanted`;
}
