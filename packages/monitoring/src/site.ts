import type { Site } from "@hpc/client";
import { type Answer, SchedulerError } from "@hpc/core";

type Named = Pick<Site, "scheduler" | "host">;

/** `Slurm`, or `Slurm on mila`. */
export function titleOf({ scheduler, host }: Named): string {
  return host.alias === null ? scheduler.title : `${scheduler.title} on ${host.alias}`;
}

/** Throws a `SchedulerError` for a question that went unanswered. */
export function answered<Value>(site: Named, answer: Answer<Value>): Value {
  if (answer.outcome === "answered") return answer;
  throw new SchedulerError(silenceOf(site, answer));
}

export function silenceOf(site: Named, { message }: { message: string }): string {
  return `${titleOf(site)} did not answer. ${message}`;
}
