import { sumKnown } from "../totals.ts";
import type { JobUsage, UsageTotals } from "./report.ts";

type Derived =
  | "cpusUsed"
  | "cpusWasted"
  | "memoryPerCpuBytes"
  | "extraMemoryBytes"
  | "extraMemoryWastedBytes"
  | "cpuHours"
  | "cpuHoursWasted"
  | "suggestion";

/** What was asked for and what was used. */
export type Facts = Omit<JobUsage, Derived>;

const HOUR = 3600;

/** `perCpu` is the memory that comes with each CPU, and so costs nobody anything more. */
export function weigh(facts: Facts, perCpu: number | null): JobUsage {
  const { cpus, cpuSeconds, elapsedSeconds: elapsed, memoryBytes, peakMemoryBytes } = facts;
  const cpusUsed = cpuSeconds !== null && elapsed ? cpuSeconds / elapsed : null;
  const cpusWasted = cpus !== null && cpusUsed !== null ? Math.max(0, cpus - cpusUsed) : null;
  const extra = perCpu && cpus && memoryBytes ? Math.max(0, memoryBytes - perCpu * cpus) : null;
  const unused = memoryBytes && peakMemoryBytes ? Math.max(0, memoryBytes - peakMemoryBytes) : null;
  const extraWasted = extra && (unused === null ? null : Math.min(extra, unused));
  const charge = perCpu && extraWasted ? extraWasted / perCpu : 0;
  const hours = (count: number | null) =>
    count === null || elapsed === null ? null : (count * elapsed) / HOUR;
  return {
    ...facts,
    cpusUsed,
    cpusWasted,
    memoryPerCpuBytes: perCpu,
    extraMemoryBytes: extra,
    extraMemoryWastedBytes: extraWasted,
    cpuHours: hours(cpus),
    cpuHoursWasted: hours(cpusWasted === null ? null : cpusWasted + charge),
    suggestion: null,
  };
}

export function totalsOf(jobs: readonly JobUsage[]): UsageTotals {
  const measured = jobs.filter((job) => job.cpuHoursWasted !== null);
  const gpuHours = ({ gpus, elapsedSeconds }: JobUsage) =>
    gpus === null || elapsedSeconds === null ? null : (gpus * elapsedSeconds) / HOUR;
  return {
    jobs: jobs.length,
    measuredJobs: measured.length,
    cpuHours: sumKnown(measured, (job) => job.cpuHours),
    cpuHoursWasted: sumKnown(measured, (job) => job.cpuHoursWasted),
    gpuHours: sumKnown(jobs, gpuHours),
    diskReadBytes: sumKnown(jobs, (job) => job.diskReadBytes),
    diskWrittenBytes: sumKnown(jobs, (job) => job.diskWrittenBytes),
  };
}
