import type { AttemptStatus, JobStatus, Resources, TaskCounts } from "@hpc/client";
import { Duration, isTerminal, JOB_STATES, type JobState, Memory } from "@hpc/core";
import { type Span, type Tone, toned } from "../output/style.ts";
import { ago, clock, roughLength } from "./time.ts";

const TONES: Record<JobState, Tone> = {
  CREATED: "yellow",
  SUBMITTED: "yellow",
  QUEUED: "yellow",
  RUNNING: "cyan",
  SUCCEEDED: "green",
  FAILED: "red",
  CANCELLED: "dim",
  TIMED_OUT: "red",
  LOST: "red",
};

export function stateSpan(state: JobState, text: string = state): Span {
  return toned(TONES[state], text);
}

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

/** `2 running, 998 succeeded` */
export function tasksText({ byState }: TaskCounts): string {
  return joined(JOB_STATES.map((state) => byState[state] && `${byState[state]} ${inWords(state)}`));
}

export function endedTasks({ byState }: TaskCounts): number {
  return JOB_STATES.filter(isTerminal).reduce((sum, state) => sum + (byState[state] ?? 0), 0);
}

/** How long it ran, or has run so far. Empty when that is not known. */
export function runTime({ state, startedAt, finishedAt }: JobStatus | AttemptStatus, now: number): string {
  const end = state === "RUNNING" ? now : Date.parse(finishedAt ?? "");
  return startedAt && end ? roughLength(end - Date.parse(startedAt)) : "";
}

export function estimateText({ estimatedStartAt, state }: JobStatus, now: number): string | null {
  if (!estimatedStartAt || state === "RUNNING" || isTerminal(state)) return null;
  const left = Date.parse(estimatedStartAt) - now;
  return left < 1000
    ? "It should start soon."
    : `It should start at ${clock(estimatedStartAt, now)}, in ${roughLength(left)}.`;
}

export function outageText({ scheduler, host, outage }: JobStatus, now: number): string | null {
  return (
    outage &&
    `${scheduler}${host ? ` on ${host}` : ""} is not answering, so this is what was known ${ago(outage.knownAt, now)}. ${flowed(outage.message)}`
  );
}

/** The parts that are there, with commas between. */
export function joined(parts: readonly (string | number | boolean | null | undefined)[]): string {
  return parts.filter(Boolean).join(", ");
}
