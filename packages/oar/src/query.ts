import type { JobQuery, JobReport, QueryResult } from "@hpc/core";
import type { Run } from "./commands.ts";
import { type JobRecord, listJobs } from "./oarstat.ts";
import { toReports } from "./reports.ts";
import { select } from "./selection.ts";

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
  const reports = toReports(records, await listUpstreams(run, records)).map(({ report }) => report);
  return { outcome: "answered", jobs: reports.filter(isAsked), ...(partial && { partial }) };
}

/** A job's list of dependencies keeps those that have ended, so the state of each is needed. */
async function listUpstreams(run: Run, records: readonly JobRecord[]): Promise<JobRecord[]> {
  const known = new Set(records.map(({ Job_Id }) => String(Job_Id)));
  const unknown = records
    .flatMap(({ state, dependencies }) => (state === "Waiting" && dependencies?.map(String)) || [])
    .filter((id) => !known.has(id));
  const listing = await listJobs(run, select(unknown.map((schedulerJobId) => ({ schedulerJobId }))));
  return listing.outcome === "answered" ? listing.records : [];
}
