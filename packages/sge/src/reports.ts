import type { JobReport } from "@hpc/core";
import type { JobDetails } from "./details.ts";
import { endingOf } from "./endings.ts";
import { DEFAULTS, type SgeOptions } from "./options.ts";
import type { AccountingRecord } from "./qacct.ts";
import type { JobRecord, QueueRow } from "./qstat.ts";
import { standingOf } from "./states.ts";
import { splitName } from "./token.ts";
import { readMemory, readTime } from "./units.ts";

export function reportOfRow(
  row: QueueRow,
  { details, fitsNowhere = false }: { details?: JobDetails; fitsNowhere?: boolean },
  options: SgeOptions,
): JobReport {
  const own = {
    rawState: row.state,
    submittedAt: row.submittedAt ?? details?.submittedAt,
    command: details?.command,
  };
  // A second spread in one literal is slow, and a survey has many rows.
  return withoutGaps(Object.assign(factsOf(row, options), standingOf(row, details, fitsNowhere), own));
}

/** Null for a run that Grid Engine followed with another. */
export function reportOfRecord(record: AccountingRecord, options: SgeOptions): JobReport | null {
  const ending = endingOf(record, options);
  const { failed, exitStatus, finishedAt, cwd } = record;
  return (
    ending &&
    withoutGaps({
      ...factsOf(record, options),
      ...ending,
      rawState: `failed ${failed}, exit_status ${exitStatus}`,
      finishedAt,
      cwd,
      peakMemory: peakOf(record, options),
    })
  );
}

/** A request is repaired and suggested from the peak, so that must be of what the request limits. */
export function peakOf(used: Pick<AccountingRecord, "maxVirtual" | "maxResident">, options: SgeOptions) {
  const names: readonly string[] = options.memoryResource ?? DEFAULTS.memoryResource;
  return names.some((name) => /vmem|data/.test(name)) ? used.maxVirtual : used.maxResident;
}

/** `sge` is the account string of a job that names none. */
export function accountOf({ account, project }: JobRecord, options: SgeOptions): string | undefined {
  return (options.accountAs === "project" ? [project] : [account, project]).find(
    (name) => name && name !== "sge" && name !== "NONE",
  );
}

function factsOf(record: JobRecord, options: SgeOptions) {
  const { memoryResource, memoryScope, gpuResource, gpuScope } = { ...DEFAULTS, ...withoutGaps(options) };
  const { resources, slots = 1 } = record;
  const memory = memoryResource.map((name) => readMemory(resources.get(name))).find(Boolean);
  return {
    schedulerJobId: record.id,
    taskIndex: record.taskIndex,
    ...splitName(record.name),
    user: record.user,
    partition: record.queue,
    submittedAt: record.submittedAt,
    startedAt: record.startedAt,
    cpus: record.slots,
    gpus: Math.round(Number(resources.get(gpuResource)) * (gpuScope === "slot" ? slots : 1)) || undefined,
    [memoryScope === "slot" && slots > 1 ? "memPerCpu" : "mem"]: memory,
    time: readTime(resources.get("h_rt")),
  };
}

export function withoutGaps<Value extends object>(value: Value): Value {
  const kept = {} as Value;
  for (const key in value) if (value[key] !== undefined) kept[key] = value[key];
  return kept;
}
