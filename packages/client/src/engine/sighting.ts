import type { Duration, JobReport, Memory } from "@hpc/core";

type Plain<Value> = Value extends Date | Memory | Duration ? number : Value;

/** A report as JSON can hold it: times and durations in milliseconds, memory in bytes. */
export type Sighting = { [Key in keyof JobReport]: Plain<JobReport[Key]> };

/** A task, and how many with the following indices are just like it, itself included. */
export type SightingRun = [first: Sighting, count: number];

export function toSighting(report: JobReport): Sighting {
  // Every key is spelled out, as a spread or a loop takes several times as long.
  return {
    schedulerJobId: report.schedulerJobId,
    aliases: report.aliases,
    taskIndex: report.taskIndex,
    token: report.token,
    state: report.state,
    rawState: report.rawState,
    cause: report.cause,
    reason: report.reason,
    remedy: report.remedy,
    held: report.held,
    exitCode: report.exitCode,
    signal: report.signal,
    restarts: report.restarts,
    name: report.name,
    user: report.user,
    partition: report.partition,
    submittedAt: report.submittedAt?.getTime(),
    startedAt: report.startedAt?.getTime(),
    finishedAt: report.finishedAt?.getTime(),
    estimatedStartAt: report.estimatedStartAt?.getTime(),
    nodes: report.nodes,
    cpus: report.cpus,
    gpus: report.gpus,
    mem: report.mem?.bytes,
    memPerCpu: report.memPerCpu?.bytes,
    time: report.time?.milliseconds,
    peakMemory: report.peakMemory?.bytes,
    command: report.command,
    cwd: report.cwd,
    stdoutPath: report.stdoutPath,
    stderrPath: report.stderrPath,
  } satisfies Record<keyof JobReport, unknown>;
}

/** The waiting tasks of a large array are nearly all alike, and every process reads them. */
export function foldSightings(sightings: readonly Sighting[]): SightingRun[] {
  const runs: SightingRun[] = [];
  for (const sighting of sightings) {
    const last = runs.at(-1);
    if (last && continues(last, sighting)) last[1] += 1;
    else runs.push([sighting, 1]);
  }
  return runs;
}

export function unfoldSightings(runs: readonly SightingRun[]): Sighting[] {
  return runs.flatMap(([first, count]) =>
    Array.from({ length: count }, (_, at) =>
      at ? { ...first, taskIndex: (first.taskIndex ?? 0) + at } : first,
    ),
  );
}

function continues([first, count]: SightingRun, next: Sighting): boolean {
  if (first.taskIndex === undefined || next.taskIndex !== first.taskIndex + count) return false;
  for (const key in next) {
    if (next[key as keyof Sighting] !== first[key as keyof Sighting] && key !== "taskIndex") return false;
  }
  return true;
}
