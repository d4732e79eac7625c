import type { JobQuery, JobReport, QueryResult } from "@hpc/core";
import { chunkArguments } from "@hpc/host";
import type { Flux } from "./commands.ts";
import { listJobs } from "./listing.ts";
import { toReport } from "./reports.ts";
import { groupSpellings } from "./spellings.ts";

/** Added to a search of the past, for the time that the command takes to start. */
const MARGIN_SECONDS = 300;

export async function query(flux: Flux, jobs: readonly JobQuery[]): Promise<QueryResult> {
  const { spellings, failure } = await groupSpellings(
    flux,
    jobs.flatMap(({ schedulerJobId }) => schedulerJobId ?? []),
  );
  const sought = jobs.filter(({ schedulerJobId, token }) => !schedulerJobId && token);
  const tokens = new Set(sought.map(({ token }) => token));

  const listings = await Promise.all([
    ...chunkArguments(spellings.keys()).map((chunk) => listJobs(flux, [], chunk)),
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
export function sinceFilter(jobs: readonly JobQuery[]): string[] {
  const oldest = jobs.reduce((least, { since }) => Math.min(least, since?.getTime() ?? 0), Date.now());
  return oldest ? [`--since=-${Math.ceil((Date.now() - oldest) / 1000) + MARGIN_SECONDS}s`] : [];
}
