import type { UsageReport } from "@hpc/monitoring";
import { counted, joined, memoryText } from "../../text/phrases.ts";
import { roughLength } from "../../text/time.ts";

/** What the last attempt used of what it had, or for an array, the sum. Undefined when nothing is known. */
export function usageText({ jobs, totals }: UsageReport, isArray: boolean): string | undefined {
  const last = jobs.at(-1);
  if (!last) return undefined;
  const { cpuHours, cpuHoursWasted } = totals;
  const wasted = cpuHoursWasted && cpuHoursWasted >= 0.05 && `${cpuHoursWasted.toFixed(1)} CPU-hours wasted`;
  if (isArray) return joined([cpuHours !== null && `${cpuHours.toFixed(1)} CPU-hours`, wasted]) || undefined;
  const { elapsedSeconds, cpus, cpusUsed, memoryBytes, peakMemoryBytes, peakDoubt } = last;
  const peak = peakMemoryBytes && `${peakDoubt ? "at least " : ""}${memoryText(peakMemoryBytes)}`;
  return (
    joined([
      elapsedSeconds && roughLength(elapsedSeconds * 1000),
      cpus && cpusUsed !== null && `${cpusUsed.toFixed(1)} of ${counted(cpus, "CPU")}`,
      peak && `${peak}${memoryBytes ? ` of ${memoryText(memoryBytes)}` : ""} at peak`,
      wasted,
    ]) || undefined
  );
}
