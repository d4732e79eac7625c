import type { JobQuery, JobReport } from "@hpc/core";
import { expandPattern } from "./log-path.ts";
import { groupBy } from "./match.ts";
import { type Facts, hasEnded, isWholeJob, type JobRecord, recordKey } from "./record.ts";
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
  // Nor does it say yet whose it is, and a controller that has crashed gives the ids of forgotten jobs out again.
  const isUnproven = ({ workDir, facts }: JobRecord) =>
    query.token !== undefined && queued.length === 0 && !workDir && facts.name === "allocation";
  const isStub = (record: JobRecord) =>
    (record.task === undefined && arrays.has(record.job)) || isUnproven(record);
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
  if (records.every(isWholeJob))
    return records.map((record) => toReport(query, record, factsOf(record), tokenOf(record)));
  const parts = groupBy(records, ({ job, task }) => `${job}_${task}`);
  return Array.from(parts.values(), (components) => {
    const first = components.sort(byComponent)[0] as JobRecord;
    return toReport(query, first, components.map(factsOf).reduce(combine), tokenOf(first));
  });
}

function toReport(query: JobQuery, record: JobRecord, facts: Facts, token: JobReport["token"]): JobReport {
  const isForeign = query.token === undefined;
  const alias = isForeign && query.schedulerJobId !== record.job ? query.schedulerJobId : undefined;
  // Every key is spelled out, since a spread or a loop here was a third of a poll's time.
  return {
    schedulerJobId: alias ?? record.job,
    taskIndex: alias ? undefined : record.task,
    token,
    state: facts.state,
    rawState: facts.rawState,
    cause: facts.cause,
    reason: facts.reason,
    remedy: facts.remedy,
    held: facts.held,
    exitCode: facts.exitCode,
    signal: facts.signal,
    restarts: facts.restarts,
    name: facts.name,
    user: facts.user,
    partition: facts.partition,
    submittedAt: facts.submittedAt,
    startedAt: facts.startedAt,
    finishedAt: facts.finishedAt,
    estimatedStartAt: facts.estimatedStartAt,
    nodes: facts.nodes,
    cpus: facts.cpus,
    gpus: facts.gpus,
    mem: facts.mem,
    memPerCpu: facts.memPerCpu,
    time: facts.time,
    peakMemory: facts.peakMemory,
    command: isForeign ? facts.command : undefined,
    cwd: isForeign ? record.workDir : undefined,
    stdoutPath: isForeign ? logFile(record, record.stdout) : undefined,
    stderrPath: isForeign ? logFile(record, record.stderr) : undefined,
  };
}

export function factsOf({ facts, steps }: JobRecord): Facts {
  return steps ? withSteps(facts, steps) : facts;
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
  const sum = (key: "nodes" | "cpus" | "gpus") => (whole[key] ?? 0) + (part[key] ?? 0) || undefined;
  const peaks = [whole.peakMemory, part.peakMemory].filter((peak) => peak !== undefined);
  return {
    ...(weight(part) > weight(whole) ? part : whole),
    name: whole.name,
    nodes: sum("nodes"),
    cpus: sum("cpus"),
    gpus: sum("gpus"),
    peakMemory: peaks.sort((a, b) => b.compare(a))[0],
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
