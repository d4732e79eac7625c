import { isTerminal, type JobReport, type MeasuredJob, Memory } from "@hpc/core";
import { type JobId, parseJobId } from "./job-id.ts";
import { createNameReader } from "./job-name.ts";
import type { Row } from "./listing.ts";
import { readState } from "./states.ts";
import { readListedElapse, readMoment } from "./times.ts";

/** One report for each job or task. */
export function toReports(rows: readonly Row[], tokens: readonly string[], now: Date): JobReport[] {
  const readName = createNameReader(tokens);
  return withoutSummaries(rows).map((row) => toReport(row, readName, now));
}

/** The same, with what views of the queue and of usage show beside it. */
export function toMeasured(rows: readonly Row[], now: Date): MeasuredJob[] {
  const readName = createNameReader([]);
  return withoutSummaries(rows).map((row) => {
    const report = toReport(row, readName, now);
    const job = {
      ...report,
      account: row.grp,
      priority: readCount(row.pri),
      cpus: readCount(row.cnumat) || readCount(row.cnumr) || undefined,
    };
    if (job.state === "QUEUED") return job;
    const milliseconds = readCount(row.usctmut?.replace(/ ms$/, ""));
    return {
      ...job,
      elapsed: readListedElapse(row.elp),
      // It may be 0 until the statistics are first collected.
      cpuSeconds: milliseconds ? milliseconds / 1000 : undefined,
      peakTotalMemory: readMemory(row.mmszu),
    };
  });
}

/** A bulk job's own row only sums up its sub-jobs. */
function withoutSummaries(rows: readonly Row[]): Row[] {
  const bulkJobs = new Set(rows.flatMap(({ jid }) => /^\d+(?=\[)/.exec(jid) ?? []));
  return rows.filter(({ jid }) => !bulkJobs.has(jid));
}

function toReport(row: Row, readName: ReturnType<typeof createNameReader>, now: Date): JobReport {
  const { job, task } = parseJobId(row.jid) as JobId;
  const start = readMoment(row.sdt, now);
  const verdict = readState(row, start?.isPlanned === false);
  const isWaiting = verdict.state === "QUEUED";
  return {
    schedulerJobId: task === undefined ? row.jid : job,
    ...(task !== undefined && { taskIndex: task, aliases: [row.jid] }),
    rawState: row.st,
    ...verdict,
    ...readName(row.jnam),
    restarts: readCount(row.rnum),
    user: row.usr,
    partition: row.rscg?.split(" ")[0],
    submittedAt: readMoment(row.adt, now)?.at,
    startedAt: isWaiting || start?.isPlanned ? undefined : start?.at,
    estimatedStartAt: isWaiting && start?.isPlanned ? start.at : undefined,
    finishedAt: isTerminal(verdict.state) ? readMoment(row.edt, now)?.at : undefined,
    nodes: readCount(row.nnumr?.split(":")[0]),
    time: readListedElapse(row.elpl),
    stdoutPath: readPath(row.std),
    stderrPath: readPath(row.stde),
  };
}

/** Reads `512.5 MiB (537395200)`. No source gives the unit of a bare number. */
function readMemory(text = ""): Memory | undefined {
  const [, amount, unit = ""] = /^(\d{1,9}(?:\.\d+)?) ?([KMG])iB\b/.exec(text) ?? [];
  const bytes = Number(amount) * 1024 ** ("KMG".indexOf(unit) + 1);
  return bytes > 0 && bytes < Number.MAX_SAFE_INTEGER ? Memory.bytes(bytes) : undefined;
}

function readCount(text = ""): number | undefined {
  return /^\d+$/.test(text.trim()) ? Number(text) : undefined;
}

function readPath(text = ""): string | undefined {
  return /^\/[^%]*$/.test(text) ? text : undefined;
}
