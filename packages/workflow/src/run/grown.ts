import type { JobStatus } from "@hpc/client";
import type { JobInput } from "@hpc/core";

/** What repairs had changed in a task's request by the time that it failed. Memory is in bytes, and time in seconds. */
export interface Grown {
  mem?: number;
  memPerCpu?: number;
  time?: number;
  gpus?: number;
  partition?: string;
}

/** Undefined when nothing was changed. */
export function grownIn({ attempts }: JobStatus): Grown | undefined {
  const [first, last] = [attempts[0], attempts.at(-1)];
  if (!first || !last) return undefined;
  const more = (key: "memoryBytes" | "timeSeconds" | "gpus") =>
    (last.resources[key] ?? 0) > (first.resources[key] ?? 0) ? last.resources[key] : null;
  const changes = Object.entries({
    [last.resources.memoryPer === "cpu" ? "memPerCpu" : "mem"]: more("memoryBytes"),
    time: more("timeSeconds"),
    gpus: more("gpus"),
    partition: last.partition === first.partition ? null : last.partition,
  }).filter(([, value]) => value !== null);
  return changes.length ? Object.fromEntries(changes) : undefined;
}

/** The tasks of a round are one job, which asks for the most that any of them had come to. */
export function requestFor(tasks: readonly Grown[]): JobInput {
  const most = (key: Exclude<keyof Grown, "partition">) =>
    tasks.reduce((amount, task) => Math.max(amount, task[key] ?? 0), 0);
  const mebibytes = (bytes: number) => bytes && `${Math.ceil(bytes / 2 ** 20)}M`;
  const request = {
    mem: mebibytes(most("mem")),
    memPerCpu: mebibytes(most("memPerCpu")),
    time: most("time") && `${Math.ceil(most("time"))}s`,
    gpus: most("gpus"),
    partition: tasks.find(({ partition }) => partition)?.partition,
  };
  return Object.fromEntries(Object.entries(request).filter(([, value]) => value));
}
