import type { JobQuery, JobReport } from "@hpc/core";
import { expandPattern } from "./log-path.ts";
import { groupBy } from "./match.ts";
import { type Facts, hasEnded, type JobRecord, recordKey } from "./record.ts";
import { withSteps } from "./steps.ts";

/** One record for each task or component. The queue outranks accounting, which adds what the steps show. */
export function mergeRecords(query: JobQuery, queued: JobRecord[], accounted: JobRecord[]): JobRecord[] {
  if (accounted.length === 0) return queued;
  // Of the jobs that had this id in turn, a query without a token means the latest.
  const newest = query.token === undefined ? (queued[0] ?? accounted.at(-1)) : undefined;
  const isSameJob = ({ workDir, facts, task, component }: JobRecord) =>
    !newest ||
    (facts.user === newest.facts.user &&
      (task === undefined) === (newest.task === undefined) &&
      (component === undefined ? workDir === newest.workDir : newest.component !== undefined));
  // A task's end can reach accounting before its start does. For a moment it then looks like the whole job's end.
  const arrays = new Set(queued.filter(({ task }) => task !== undefined).map(({ job }) => job));
  const isStub = ({ job, task }: JobRecord) => task === undefined && arrays.has(job);
  const usable = accounted.filter((record) => isSameJob(record) && !isStub(record));
  const past = new Map(usable.map((record) => [recordKey(record), record]));
  const merged = new Map<string, JobRecord>();
  for (const [key, record] of past) {
    // Accounting can show a job as running for ever after the controller has lost it. It does prove a submission.
    if (hasEnded(record.facts) || query.schedulerJobId === undefined) merged.set(key, record);
  }
  for (const record of queued) {
    const same = past.get(recordKey(record));
    const isSameRun = same?.facts.startedAt?.getTime() === record.facts.startedAt?.getTime();
    merged.set(recordKey(record), isSameRun ? { ...record, steps: same?.steps } : record);
  }
  return [...merged.values()];
}

/** A task or component that was asked for by an id of its own is reported under that id, like a whole job. */
export function toReports(
  query: JobQuery,
  records: readonly JobRecord[],
  tokenOf: (record: JobRecord) => string | null | undefined,
): JobReport[] {
  const isForeign = query.token === undefined;
  const toReport = (first: JobRecord, facts: Facts): JobReport => {
    const alias = isForeign && query.schedulerJobId !== first.job ? query.schedulerJobId : undefined;
    const report = { schedulerJobId: alias ?? first.job } as JobReport;
    copyKnown(report, { taskIndex: alias ? undefined : first.task, token: tokenOf(first) });
    copyKnown(report, isForeign || !facts.command ? facts : { ...facts, command: undefined });
    if (isForeign) copyKnown(report, paths(first));
    return report;
  };
  const parts = groupBy(records, ({ job, task }) => `${job}_${task}`);
  return Array.from(parts.values(), (components) => {
    const first = (components.length > 1 ? components.sort(byComponent) : components)[0] as JobRecord;
    return toReport(first, components.map(({ facts, steps }) => withSteps(facts, steps)).reduce(combine));
  });
}

function byComponent(a: JobRecord, b: JobRecord): number {
  return (a.component ?? 0) - (b.component ?? 0);
}

/** A heterogeneous job ends with its last component, and as badly as its worst. */
function combine(whole: Facts, part: Facts): Facts {
  const weight = (facts: Facts) => {
    if (!hasEnded(facts)) return facts.state === "RUNNING" ? 4 : 3;
    return facts.cause === "OUT_OF_MEMORY"
      ? 2
      : Number(facts.state !== "SUCCEEDED" && facts.state !== "CANCELLED");
  };
  const sum = (key: "nodes" | "cpus") => (whole[key] ?? 0) + (part[key] ?? 0) || undefined;
  const peaks = [whole.peakMemory, part.peakMemory].filter((peak) => peak !== undefined);
  return {
    ...(weight(part) > weight(whole) ? part : whole),
    name: whole.name,
    nodes: sum("nodes"),
    cpus: sum("cpus"),
    peakMemory: peaks.sort((a, b) => b.compare(a))[0],
  };
}

function paths(record: JobRecord): Pick<JobReport, "cwd" | "stdoutPath" | "stderrPath"> {
  return {
    cwd: record.workDir,
    stdoutPath: logFile(record, record.stdout),
    stderrPath: logFile(record, record.stderr),
  };
}

export function logFile(record: JobRecord, pattern: string | undefined): string | undefined {
  const { name, user, restarts } = record.facts;
  return (
    pattern &&
    record.workDir &&
    expandPattern(pattern, { ...record, name, user, restarts, cwd: record.workDir })
  );
}

export function copyKnown<Report extends JobReport>(report: Report, facts: Partial<Report>): void {
  for (const key in facts) {
    const value = facts[key];
    if (value !== undefined) report[key] = value as Report[typeof key];
  }
}
