import { isTerminal, type JobReport } from "@hpc/core";
import { type JobId, parseJobId } from "./job-id.ts";
import { createNameReader } from "./job-name.ts";
import type { Row } from "./listing.ts";
import { readState } from "./states.ts";
import { readElapse, readMoment } from "./times.ts";

/** One report for each job or task. A bulk job's own row only sums up its sub-jobs, and is left out. */
export function toReports(rows: readonly Row[], tokens: readonly string[], now: Date): JobReport[] {
  const readName = createNameReader(tokens);
  const bulkJobs = new Set(rows.flatMap(({ jid }) => /^\d+(?=\[)/.exec(jid) ?? []));
  return rows.flatMap((row) => {
    if (bulkJobs.has(row.jid)) return [];
    const { job, task } = parseJobId(row.jid) as JobId;
    const start = readMoment(row.sdt, now);
    const verdict = readState(row, start?.isPlanned === false);
    const isWaiting = verdict.state === "QUEUED";
    const report: JobReport = {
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
      time: readElapse(row.elpl),
      stdoutPath: readPath(row.std),
      stderrPath: readPath(row.stde),
    };
    return report;
  });
}

function readCount(text = ""): number | undefined {
  return /^\d+$/.test(text.trim()) ? Number(text) : undefined;
}

function readPath(text = ""): string | undefined {
  return /^\/[^%]*$/.test(text) ? text : undefined;
}
