import { Duration, type JobQuery, type JobReport, type QueryResult } from "@hpc/core";
import { type Flux, inChunks } from "./commands.ts";
import { type JobRecord, listJobs } from "./listing.ts";
import { resolveIds } from "./spellings.ts";
import { judge } from "./states.ts";
import { splitToken } from "./token.ts";

/** Added to a search of the past, for the time that the command takes to start. */
const MARGIN_SECONDS = 300;

export async function query(flux: Flux, jobs: readonly JobQuery[]): Promise<QueryResult> {
  const { ids, failure } = await resolveIds(
    flux,
    jobs.flatMap(({ schedulerJobId }) => schedulerJobId ?? []),
  );
  const spellings = new Map<string, string[]>();
  for (const [spelling, id] of ids) spellings.set(id, [...(spellings.get(id) ?? []), spelling]);
  const sought = jobs.filter(({ schedulerJobId, token }) => !schedulerJobId && token);
  const tokens = new Set(sought.map(({ token }) => token));

  const listings = await Promise.all([
    ...inChunks([...spellings.keys()]).map((chunk) => listJobs(flux, [], chunk)),
    // Without --count, the list stops at 1000 jobs.
    ...(sought.length ? [listJobs(flux, ["-a", "--count=0", ...sinceFilter(sought)])] : []),
  ]);
  const reports = new Map<string, JobReport>();
  let partial = failure;
  for (const listing of listings) {
    if (listing.outcome === "unanswered") return listing;
    partial ??= listing.partial;
    for (const record of listing.records) {
      const report = toReport(record, spellings.get(record.jobid));
      if (spellings.has(record.jobid) || (report.token && tokens.has(report.token)))
        reports.set(record.jobid, report);
    }
  }
  return { outcome: "answered", jobs: [...reports.values()], ...(partial && { partial }) };
}

/** An offset, so that the two machines need not agree on the time or its zone. */
function sinceFilter(jobs: readonly JobQuery[]): string[] {
  const oldest = jobs.reduce((least, { since }) => Math.min(least, since?.getTime() ?? 0), Date.now());
  return oldest ? [`--since=-${Math.ceil((Date.now() - oldest) / 1000) + MARGIN_SECONDS}s`] : [];
}

function toReport(record: JobRecord, spellings: readonly string[] = []): JobReport {
  const { jobid, state, result } = record;
  const { name, token } = splitToken(record.name ?? "");
  const aliases = spellings.filter((spelling) => spelling !== jobid);
  const date = (seconds?: number) => seconds && new Date(seconds * 1000);
  const details = {
    aliases: aliases.length && aliases,
    name,
    user: record.username,
    partition: record.queue,
    submittedAt: date(record.t_submit),
    startedAt: date(record.t_run),
    finishedAt: state === "INACTIVE" && date(record.t_cleanup),
    estimatedStartAt: state === "SCHED" && date(record.annotations?.sched?.t_estimate),
    nodes: record.nnodes,
    cpus: record.ncores,
    time: (record.duration ?? 0) > 0 && Duration.seconds(record.duration as number),
    cwd: record.cwd,
  };
  return {
    schedulerJobId: jobid,
    token,
    rawState: result || state,
    ...judge(record),
    ...Object.fromEntries(Object.entries(details).filter(([, value]) => value)),
  };
}
