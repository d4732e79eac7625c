import type { Duration, JobReport, Memory } from "@hpc/core";

type Plain<Value> = Value extends Date | Memory | Duration ? number : Value;

/** A report as JSON can hold it: times and durations in milliseconds, memory in bytes. */
export type Sighting = { [Key in keyof JobReport]: Plain<JobReport[Key]> };

export function toSighting(report: JobReport): Sighting {
  return {
    ...report,
    submittedAt: report.submittedAt?.getTime(),
    startedAt: report.startedAt?.getTime(),
    finishedAt: report.finishedAt?.getTime(),
    estimatedStartAt: report.estimatedStartAt?.getTime(),
    mem: report.mem?.bytes,
    memPerCpu: report.memPerCpu?.bytes,
    peakMemory: report.peakMemory?.bytes,
    time: report.time?.milliseconds,
  };
}
