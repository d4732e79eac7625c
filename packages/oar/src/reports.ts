import { posix } from "node:path";
import { Duration, type JobReport } from "@hpc/core";
import type { JobRecord } from "./oarstat.ts";
import { hasEnded, judge } from "./states.ts";
import { readToken } from "./token.ts";

/**
 * One report to a task. A job that OAR has resubmitted has several records, of which the newest counts.
 * `upstreams` are further jobs that these may wait for.
 */
export function toReports(
  records: readonly JobRecord[],
  upstreams: readonly JobRecord[] = [],
): { report: JobReport; record: JobRecord }[] {
  const active = new Set(
    [...records, ...upstreams].flatMap((each) => (hasEnded(each) ? [] : String(each.Job_Id))),
  );
  const arrays = new Set(records.filter((record) => record.array_index > 1).map(idOf));
  const tasks = new Map<string, JobRecord[]>();
  const distinct = new Map(records.map((record) => [record.Job_Id, record]));
  for (const record of [...distinct.values()].sort((a, b) => a.Job_Id - b.Job_Id)) {
    const key = `${idOf(record)} ${record.array_index}`;
    tasks.set(key, [...(tasks.get(key) ?? []), record]);
  }
  return [...tasks.values()].map((runs) => {
    const record = runs.at(-1) as JobRecord;
    const schedulerJobId = idOf(record);
    const aliases = runs.map((run) => String(run.Job_Id)).filter((id) => id !== schedulerJobId);
    const report = {
      schedulerJobId,
      ...(aliases.length > 0 && { aliases }),
      ...(arrays.has(schedulerJobId) && { taskIndex: record.array_index }),
      token: readToken(record.command ?? ""),
      rawState: record.state,
      restarts: Math.max(runs.length - 1, record.resubmit_job_id ? 1 : 0),
      ...judge(record, active),
      ...details(record),
    };
    return { report, record };
  });
}

/** The array id is 0 for a moment while a job is being stored. */
function idOf(record: JobRecord): string {
  return String(record.array_id || record.Job_Id);
}

function details(record: JobRecord): Partial<JobReport> {
  const date = (seconds?: number | null) => seconds && new Date(seconds * 1000);
  const cwd = record.launchingDirectory;
  const path = (file?: string | null) => cwd && file && posix.resolve(cwd, file);
  const nodes = new Set(record.assigned_network_address).size;
  const values = {
    name: record.name,
    user: record.owner,
    partition: record.queue,
    submittedAt: date(record.submissionTime),
    // A job that is deleted while it waits gets a start time too.
    startedAt: nodes && date(record.startTime),
    finishedAt: date(record.stopTime),
    estimatedStartAt: record.state === "Waiting" && date(record.scheduledStart),
    nodes,
    cpus: record.assigned_resources?.length,
    time: record.walltime && Duration.seconds(record.walltime),
    command: record.command,
    cwd,
    stdoutPath: path(record.stdout_file),
    stderrPath: path(record.stderr_file),
  };
  return Object.fromEntries(Object.entries(values).filter(([, value]) => value));
}
