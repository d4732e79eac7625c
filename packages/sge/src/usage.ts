import { type MeasuredJob, Memory } from "@hpc/core";
import type { JobDetails } from "./details.ts";
import type { SgeOptions } from "./options.ts";
import type { AccountingRecord } from "./qacct.ts";
import { accountOf, peakOf, reportOfRecord, withoutGaps } from "./reports.ts";

const BLOCK_BYTES = 512;

/** What a running job or task has used. */
export function usageSoFar(
  job: MeasuredJob,
  details: JobDetails | undefined,
  options: SgeOptions,
): Partial<MeasuredJob> {
  const usage = job.hosts && details?.tasks.get(job.taskIndex ?? 1)?.usage;
  if (!usage) return {};
  const [maxVirtual, maxResident] = ["maxvmem", "maxrss"].map((name) => toMemory(usage.get(name)));
  const peak = peakOf({ maxVirtual, maxResident }, options);
  return withoutGaps({
    cpuSeconds: usage.get("cpu"),
    peakTotalMemory: peak,
    peakMemory: job.nodes === 1 ? peak : undefined,
    peakDoubt: peak && "It is still running, and its node reports only now and then.",
  });
}

/** An ended run, with its remote tasks. Null for one that Grid Engine followed with another. */
export function measure(record: AccountingRecord, options: SgeOptions): MeasuredJob | null {
  const report = reportOfRecord(record, options);
  if (!report || !record.startedAt) return report;
  const parts = [record, ...record.remoteTasks];
  const total = (amountOf: (part: AccountingRecord) => number) => {
    const sum = parts.reduce((sum, part) => sum + amountOf(part), 0);
    return Number.isFinite(sum) ? sum : undefined;
  };
  const peak = toMemory(total((part) => peakOf(part, options)?.bytes ?? 0));
  const names = new Set(parts.flatMap(({ host }) => host ?? []));
  return withoutGaps({
    ...report,
    account: accountOf(record, options),
    hosts: [...names].map((name) => ({ name })),
    cpuSeconds: total(({ cpuSeconds }) => cpuSeconds),
    peakTotalMemory: peak,
    peakDoubt:
      peak && record.wallSeconds < 60
        ? "Grid Engine samples memory, and can miss the peak of so short a job."
        : undefined,
    diskReadBytes: total(({ blocksRead }) => blocksRead * BLOCK_BYTES),
    diskWrittenBytes: total(({ blocksWritten }) => blocksWritten * BLOCK_BYTES),
  });
}

function toMemory(bytes = 0): Memory | undefined {
  return bytes > 0 && bytes < Number.MAX_SAFE_INTEGER ? Memory.bytes(bytes) : undefined;
}
