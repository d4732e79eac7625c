import { posix } from "node:path";
import { Duration, type JobQuery, type JobReport, type QueryResult } from "@hpc/core";
import type { Run } from "./commands.ts";
import { type JobRecord, listJobs } from "./oarstat.ts";
import { select } from "./selection.ts";
import { judge } from "./states.ts";
import { readToken } from "./token.ts";

export async function query(run: Run, jobs: readonly JobQuery[]): Promise<QueryResult> {
  const ids = new Set(jobs.flatMap(({ schedulerJobId }) => schedulerJobId ?? []));
  // OAR never reuses an id, and a search by token reads the whole table.
  const tokens = new Set(jobs.flatMap(({ schedulerJobId, token }) => (schedulerJobId ? [] : (token ?? []))));
  const addresses = [...ids].map((schedulerJobId) => ({ schedulerJobId }));
  const listing = await listJobs(run, select(addresses, [...tokens]));
  if (listing.outcome === "unanswered") return listing;
  const isAsked = ({ schedulerJobId, aliases = [], token }: JobReport) =>
    [schedulerJobId, ...aliases].some((id) => ids.has(id)) || tokens.has(token ?? "");
  const { records, partial } = listing;
  return { outcome: "answered", jobs: toReports(records).filter(isAsked), ...(partial && { partial }) };
}

/** One report to a task. A job that OAR has resubmitted has several records, of which the newest counts. */
function toReports(records: readonly JobRecord[]): JobReport[] {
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
    return {
      schedulerJobId,
      ...(aliases.length > 0 && { aliases }),
      ...(arrays.has(schedulerJobId) && { taskIndex: record.array_index }),
      token: readToken(record.command ?? ""),
      rawState: record.state,
      restarts: runs.length - 1,
      ...judge(record),
      ...details(record),
    };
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
