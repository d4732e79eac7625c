import type { Duration, JobReport, Memory } from "@hpc/core";

type Plain<Value> = Value extends Date | Memory | Duration ? number : Value;

/** A report as JSON can hold it: times and durations in milliseconds, memory in bytes. */
export type Sighting = { [Key in keyof JobReport]: Plain<JobReport[Key]> };

export function toSighting(report: JobReport): Sighting {
  const sighting: Record<string, unknown> = {};
  // Spreading the report and then overriding its keys takes several times as long.
  for (const key in report) sighting[key] = toPlain(report[key as keyof JobReport]);
  return sighting as Sighting;
}

function toPlain(value: JobReport[keyof JobReport]) {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
  return value instanceof Date ? value.getTime() : "bytes" in value ? value.bytes : value.milliseconds;
}
