import type { JobSpec, Scheduler } from "@hpc/core";
import type { Readings } from "../folder/readings.ts";
import type { RecordedUse } from "../status.ts";

const SAMPLED = "It was sampled by hpc's wrapper, which can miss a brief peak.";
const KILLED = "It was last read some time before the job's end, or the job is still running.";

/**
 * What the wrapper's readings prove about a whole run. There are several when a pack was requeued. A figure that
 * leaves out other nodes, or steps that the scheduler started, would show false waste, and so is unknown.
 */
export function recordedUse(
  all: readonly Readings[],
  run: { spec: JobSpec; scheduler: Scheduler; elapsedSeconds: number },
): RecordedUse {
  const readings = (run.spec.nodes ?? 1) > 1 ? [] : all;
  const below = startsSteps(run.spec, run.scheduler) ? [] : readings;
  const sampledAt = readings.length === 1 ? readings[0]?.sampledAtSeconds : undefined;
  const cpuSeconds = sum(values(readings, "cgroupCpuSeconds")) ?? sum(values(below, "cpuSeconds"));
  const counted = most(values(readings, "cgroupPeakBytes"));
  const peakMemoryBytes = counted ?? most(values(below, "sampledPeakBytes"));
  return {
    // The rate up to the last sample stands for the rest.
    cpuSeconds:
      cpuSeconds && sampledAt ? cpuSeconds * Math.max(1, run.elapsedSeconds / sampledAt) : cpuSeconds,
    peakMemoryBytes,
    peakDoubt: peakMemoryBytes === null ? null : counted === null ? SAMPLED : sampledAt ? KILLED : null,
    diskReadBytes: sampledAt ? null : sum(values(below, "readBytes")),
    diskWrittenBytes: sampledAt ? null : sum(values(below, "writtenBytes")),
  };
}

function startsSteps({ tasks = 1, tasksPerNode = 1, cmd, shell, script }: JobSpec, { runtime }: Scheduler) {
  const code = (cmd?.join(" ") ?? shell ?? script ?? "").replace(/^\s*#.*/gm, "");
  const launchers = runtime.idioms && new RegExp(`\\b(${runtime.idioms.commands})\\b`);
  return tasks > 1 || tasksPerNode > 1 || Boolean(launchers?.test(code));
}

function values(readings: readonly Readings[], field: keyof Readings): number[] {
  return readings.flatMap((each) => each[field] ?? []);
}

function sum(numbers: readonly number[]): number | null {
  return numbers.length ? numbers.reduce((total, each) => total + each) : null;
}

function most(numbers: readonly number[]): number | null {
  return numbers.length ? Math.max(...numbers) : null;
}
