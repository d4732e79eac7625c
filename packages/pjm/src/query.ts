import type { JobQuery, JobReport, QueryResult } from "@hpc/core";
import { errorLines, explainFailure, type Run, replyLines } from "./commands.ts";
import { parseJobId } from "./job-id.ts";
import { DATA_ITEMS, type Row, readListing, TABLE_ITEMS } from "./listing.ts";
import { machineOf, type PjmOptions } from "./options.ts";
import { toReports } from "./reports.ts";
import { hasEnded, lacksEnding } from "./states.ts";

const DAY_MS = 86_400_000;
const DEFAULT_HISTORY_DAYS = 90;

const DATA = ["-s", "-E", "--data", `--choose=${DATA_ITEMS.join(",")}`];

/** No call names a job: pjstat lists the user's own, and what it does with an unknown id differs by site. */
const ARGUMENTS = {
  data: { queue: DATA, history: DATA },
  table: { queue: ["-E"], history: ["-v", "-E", `--choose=${TABLE_ITEMS.join(",")}`] },
};

type Answer = { rows: Row[]; isSilent?: boolean } | { failure: string };

export async function query(
  run: Run,
  options: PjmOptions,
  all: readonly JobQuery[],
  now: Date,
): Promise<QueryResult> {
  const queries = all.filter(({ schedulerJobId = "", token }) => token || parseJobId(schedulerJobId));
  if (queries.length === 0) return { outcome: "answered", jobs: [] };
  const { historyDays = DEFAULT_HISTORY_DAYS } = options;
  const args = ARGUMENTS[machineOf(options).listing];
  const tokens = queries.flatMap(({ token }) => token ?? []);
  const answer = (rows: readonly Row[]) => select(toReports(rows, tokens, now), queries);

  // The queue comes first, so that a job which ends between the two calls is in one of the answers.
  const queue = await list(run, args.queue);
  if ("failure" in queue) return { outcome: "unanswered", message: queue.failure };
  // A bulk job's sub-jobs may leave the queue one by one.
  const isWhole = (row: Row) => !hasEnded(row) && row.jmdl !== "BU" && !row.jid.includes("[");
  const open = answer(queue.rows.filter(isWhole)).missing;
  const history =
    open.length && historyDays
      ? await list(run, [...args.history, "-H", `day=${daysToSearch(open, historyDays, now)}`])
      : { rows: [] };

  if ("failure" in history) {
    const { jobs } = answer(queue.rows.filter((row) => !lacksEnding(row)));
    return { outcome: "answered", jobs, partial: `PJM's history did not answer: ${history.failure}` };
  }
  const { jobs, missing } = answer(merge(queue.rows, history.rows));
  const isDoubtful = missing.length > 0 && (queue.isSilent || history.isSilent);
  return { outcome: "answered", jobs, ...(isDoubtful && { partial: "pjstat printed nothing at all." }) };
}

async function list(run: Run, args: readonly string[]): Promise<Answer> {
  const result = await run("pjstat", args);
  if (result.outcome !== "exited" || result.exitCode !== 0 || errorLines(result).length)
    return { failure: explainFailure("pjstat", result) };
  if (replyLines(result).length === 0) return { rows: [], isSilent: true };
  const rows = readListing(result.stdout);
  return rows ? { rows } : { failure: "pjstat's output is cut off or unfamiliar. Check the option machine." };
}

function daysToSearch(queries: readonly JobQuery[], kept: number, now: Date): number {
  const earliest = queries.reduce((time, { since }) => Math.min(time, since?.getTime() ?? 0), now.getTime());
  return Math.min(kept, Math.ceil((now.getTime() - earliest) / DAY_MS) + 1);
}

/** A job that is in the queue has not ended, whatever the history says of an earlier run. */
function merge(queue: readonly Row[], history: readonly Row[]): Row[] {
  const rows = new Map(history.map((row) => [row.jid, row]));
  for (const row of queue) rows.set(row.jid, hasEnded(row) ? { ...row, ...rows.get(row.jid) } : row);
  return [...rows.values()];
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
