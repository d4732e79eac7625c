import { isTerminal, type JobQuery, type JobReport, type QueryResult } from "@hpc/core";
import { formatJobId, parseJobId } from "./job-id.ts";
import { formatSince, type Sources } from "./listing.ts";
import type { LsfOptions } from "./options.ts";
import { toReport } from "./reports.ts";
import type { Row } from "./row.ts";

/** How far this machine's clock may be ahead of the cluster's. */
const CLOCK_SKEW_MS = 300_000;

/** What a script leaves when bkill sends it INT, KILL or TERM, or ends it before it starts. */
const KILLED_CODES = [undefined, 130, 137, 143];

export async function query(
  sources: Sources,
  options: LsfOptions,
  jobs: readonly JobQuery[],
): Promise<QueryResult> {
  const now = new Date();
  const tokens = new Set(jobs.flatMap(({ token }) => token ?? []));
  const toReports = (rows: readonly Row[]) => rows.map((row) => toReport(row, now, options, tokens));

  const own = tokens.size > 0 ? await sources.queue() : { rows: [] };
  if ("failure" in own) return { outcome: "unanswered", message: own.failure };
  const ownReports = toReports(own.rows);
  // A job that has no token may be another user's.
  const unseen = match(jobs, ownReports).missing.filter(({ token }) => token === undefined);
  const named = await sources.queue(idsOf(unseen));
  if ("failure" in named) return { outcome: "unanswered", message: named.failure };
  const { found, missing } = match(jobs, newestOf([...ownReports, ...toReports(named.rows)]));
  if (options.accounting === false) return { outcome: "answered", jobs: found };

  const unexplained = found.filter(mayBeCancelled);
  const unnamed = missing.filter(({ token, schedulerJobId }) => token && schedulerJobId === undefined);
  const listings = await Promise.all([
    sources.history(idsOf([...missing, ...unexplained])),
    unnamed.length > 0 ? sources.history(undefined, sinceFilter(unnamed)) : { rows: [] },
  ]);
  const past = newestOf(toReports(listings.flatMap((listing) => ("rows" in listing ? listing.rows : []))));
  const recalled = match(missing, past).found;
  const cancelled = new Map(
    past.filter(({ state }) => state === "CANCELLED").map((report) => [identity(report), report]),
  );
  const failure = listings.find((listing) => "failure" in listing)?.failure;
  const ended = recalled.filter(({ state }) => isTerminal(state));
  const partial =
    failure ?? (ended.length < recalled.length && "bhist shows no end for a job that bjobs does not know.");
  const explained = found.flatMap((report) => {
    if (!mayBeCancelled(report)) return report;
    const cancel = cancelled.get(identity(report));
    if (cancel) return { ...report, state: cancel.state, reason: cancel.reason, cause: undefined };
    // Reported as a failure, a cancelled job would be retried.
    return "failure" in listings[0] ? [] : report;
  });
  return { outcome: "answered", jobs: [...explained, ...ended], ...(partial && { partial }) };
}

/** Ids are reused, so a token or the time of submission must agree as well. */
function match(jobs: readonly JobQuery[], reports: readonly JobReport[]) {
  const groups = new Map<string, JobReport[]>();
  for (const report of reports) {
    const keys = [report.schedulerJobId, ...(report.aliases ?? []), report.token && `token ${report.token}`];
    for (const key of keys) if (key && !groups.get(key)?.push(report)) groups.set(key, [report]);
  }
  const matches = jobs.map(({ schedulerJobId = "", token, since }) => {
    if (token !== undefined) return groups.get(`token ${token}`) ?? [];
    const earliest = since ? since.getTime() - CLOCK_SKEW_MS : 0;
    const named = groups.get(schedulerJobId) ?? [];
    return named.filter(({ submittedAt }) => (submittedAt?.getTime() ?? earliest) >= earliest);
  });
  return { found: [...new Set(matches.flat())], missing: jobs.filter((_, at) => !matches[at]?.length) };
}

/** Some versions show a cancelled job as a plain EXIT, and only history tells the two apart. */
function mayBeCancelled({ state, reason, exitCode }: JobReport): boolean {
  return state === "FAILED" && reason === undefined && KILLED_CODES.includes(exitCode);
}

/** Of reports on the same job, the later in the list wins a tie. */
function newestOf(reports: readonly JobReport[]): JobReport[] {
  const time = ({ submittedAt }: JobReport) => submittedAt?.getTime() ?? 0;
  const sorted = reports.toSorted((a, b) => time(a) - time(b));
  return [...new Map(sorted.map((report) => [identity(report), report])).values()];
}

function identity(report: JobReport): string {
  return `${formatJobId(report)} ${report.token}`;
}

function idsOf(jobs: readonly { schedulerJobId?: string }[]): string[] {
  return jobs.flatMap(({ schedulerJobId }) => parseJobId(schedulerJobId)?.schedulerJobId ?? []);
}

function sinceFilter(jobs: readonly JobQuery[]): string[] {
  const first = jobs.reduce((min, { since }) => Math.min(min, since?.getTime() ?? 0), Date.now());
  return first > 0 ? ["-S", formatSince(new Date(first - CLOCK_SKEW_MS))] : [];
}
