import type { AttemptStatus, JobStatus, TaskCounts } from "@hpc/client";
import { isTerminal, JOB_STATES, type JobState } from "@hpc/core";
import { flowed, inWords, joined } from "@hpc/monitor/text/phrases";
import { type Span, type Tone, toned } from "../output/style.ts";
import { ago, clock, roughLength } from "./time.ts";

export {
  CONDITIONS,
  counted,
  flowed,
  inWords,
  joined,
  memoryText,
  resourcesText,
} from "@hpc/monitor/text/phrases";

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
