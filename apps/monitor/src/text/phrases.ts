import type { Resources } from "@hpc/client";
import { type Condition, Duration, Memory } from "@hpc/core";

export const CONDITIONS: Record<Condition, string> = {
  success: "after success",
  failure: "after failure",
  started: "after start",
  any: "after any end",
};

/** A state or a cause, for use in a sentence. */
export function inWords(name: string): string {
  return name.toLowerCase().replaceAll("_", " ").replace("gpu", "GPU");
}

/** A reason may quote several lines of a scheduler's. Here they become one. */
export function flowed(text: string | null): string {
  return (text ?? "")
    .trim()
    .split("\n")
    .map((line) => line.trim())
    .join(" ");
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

export function memoryText(bytes: number): string {
  return Memory.bytes(bytes).toRoundedString();
}

/** `8 CPUs, 32G, 2h` */
export function resourcesText({ nodes, cpus, gpus, memoryBytes, memoryPer, timeSeconds }: Resources): string {
  return joined([
    nodes && nodes > 1 && counted(nodes, "node"),
    cpus && counted(cpus, "CPU"),
    gpus && counted(gpus, "GPU"),
    memoryBytes && `${memoryText(memoryBytes)}${memoryPer === "cpu" ? " per CPU" : ""}`,
    timeSeconds && Duration.seconds(timeSeconds).toString(),
  ]);
}

/** The parts that are there, with commas between. */
export function joined(parts: readonly (string | number | boolean | null | undefined)[]): string {
  return parts.filter(Boolean).join(", ");
}
