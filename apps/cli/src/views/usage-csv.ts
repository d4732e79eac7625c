import type { JobUsage } from "@hpc/monitoring";
import { printable } from "../output/printable.ts";

const FIELDS = [
  "id",
  "attempt",
  "scheduler",
  "schedulerJobId",
  "taskIndex",
  "name",
  "user",
  "state",
  "partition",

  "submittedAt",
  "startedAt",
  "finishedAt",
  "elapsedSeconds",
  "timeLimitSeconds",
  "nodes",
  "cpus",
  "cpuSeconds",
  "cpusUsed",
  "cpusWasted",
  "memoryBytes",
  "peakMemoryBytes",
  "peakDoubt",
  "memoryPerCpuBytes",
  "extraMemoryBytes",
  "extraMemoryWastedBytes",
  "gpus",
  "diskReadBytes",
  "diskWrittenBytes",
  "cpuHours",
  "cpuHoursWasted",
] as const satisfies (keyof JobUsage)[];

/** Where a spreadsheet would see a formula start. Some take a semicolon for the end of a cell, even in quotes. */
const FORMULA = /(?<=^|;)(?=[\s"]*[=+\-@＝＋－＠])/gu;

/** A heading, and one line to a job. What is unknown is empty. */
export function usageCsv(jobs: readonly JobUsage[]): string[] {
  const heading = [...FIELDS, "suggestedCpus", "suggestedMemoryBytes", "suggestedTimeSeconds"];
  const rows = jobs.map(({ suggestion, ...job }) => [
    ...FIELDS.map((field) => job[field]),
    ...[suggestion?.cpus, suggestion?.memoryBytes, suggestion?.timeSeconds],
  ]);
  return [heading, ...rows].map((row) => row.map(cell).join(","));
}

function cell(value: string | number | null | undefined): string {
  if (typeof value === "number") return String(Number(value.toFixed(6)));
  const text = printable(value ?? "").replace(FORMULA, "'");
  return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
