import type { JobQuery, JobReport, QueryResult } from "@hpc/core";
import type { Run } from "./commands.ts";
import { parseJobId } from "./job-id.ts";
import type { Row } from "./listing.ts";
import type { PjmOptions } from "./options.ts";
import { daysToSearch, list, merge } from "./pjstat.ts";
import { toReports } from "./reports.ts";
import { hasEnded, lacksEnding } from "./states.ts";

export async function query(
  run: Run,
  options: PjmOptions,
  all: readonly JobQuery[],
  now: Date,
): Promise<QueryResult> {
  const queries = all.filter(({ schedulerJobId = "", token }) => token || parseJobId(schedulerJobId));
  if (queries.length === 0) return { outcome: "answered", jobs: [] };
  const tokens = queries.flatMap(({ token }) => token ?? []);
  const answer = (rows: readonly Row[]) => select(toReports(rows, tokens, now), queries);

  // The queue comes first, so that a job which ends between the two calls is in one of the answers.
  const queue = await list(run, options);
  if ("failure" in queue) return { outcome: "unanswered", message: queue.failure };
  // A bulk job's sub-jobs may leave the queue one by one.
  const isWhole = (row: Row) => !hasEnded(row) && row.jmdl !== "BU" && !row.jid.includes("[");
  const open = answer(queue.rows.filter(isWhole)).missing;
  const days = open.length && daysToSearch(open, options, now);
  const history = await list(run, options, days);

  if ("failure" in history) {
    const { jobs } = answer(queue.rows.filter((row) => !lacksEnding(row)));
    return { outcome: "answered", jobs, partial: `PJM's history did not answer: ${history.failure}` };
  }
  const { jobs: found, missing } = answer(merge(queue.rows, history.rows));
  const jobs = days > 0 ? awaitEndings(found, queue.rows, history.rows) : found;
  const isDoubtful = missing.length > 0 && (queue.isSilent || history.isSilent);
  return { outcome: "answered", jobs, ...(isDoubtful && { partial: "pjstat printed nothing at all." }) };
}

/** The queue's table says EXT for a success and a kill alike. Such a job has not ended until the history says how. */
function awaitEndings(jobs: JobReport[], queue: readonly Row[], history: readonly Row[]): JobReport[] {
  const awaited = new Set(queue.filter(lacksEnding).map(({ jid }) => jid));
  for (const { jid } of history) awaited.delete(jid);
  return jobs.map((job) =>
    awaited.has(job.aliases?.[0] ?? job.schedulerJobId)
      ? { ...job, state: "RUNNING", reason: "PJM has yet to record how it ended.", finishedAt: undefined }
      : job,
  );
}

/** A stranger who now has a job's id is reported too, with a token that shows it, so that nobody cancels that job. */
function select(reports: readonly JobReport[], queries: readonly JobQuery[]) {
  const ids = new Set(queries.map(({ schedulerJobId }) => schedulerJobId));
  const tokens = new Set<unknown>(queries.flatMap(({ token }) => token ?? []));
  const namesOf = ({ schedulerJobId, aliases = [] }: JobReport) => [schedulerJobId, ...aliases];
  const jobs = reports.filter((job) => tokens.has(job.token) || namesOf(job).some((id) => ids.has(id)));
  const foundIds = new Set(jobs.flatMap(namesOf));
  const foundTokens = new Set(jobs.map(({ token }) => token));
  const missing = queries.filter(({ schedulerJobId = "", token }) =>
    token ? !foundTokens.has(token) : !foundIds.has(schedulerJobId),
  );
  return { jobs, missing };
}
