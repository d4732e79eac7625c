import type { Connection, Host, JobQuery, JobReport } from "@hpc/core";
import type { Run } from "./commands.ts";
import { isJobId, parseJobId } from "./job-id.ts";
import { findLostLogs } from "./lost-logs.ts";
import { CLOCK_SKEW_MS, indexRecords } from "./match.ts";
import { hasEnded, type JobRecord } from "./record.ts";
import { mergeRecords, toReports } from "./reports.ts";
import { askAccounting, startingAt } from "./sacct.ts";
import { askQueue, DETAILS, MAX_QUEUE_IDS } from "./squeue.ts";

/** Linux allows 128 kB in one argument. */
const MAX_ARGUMENT_BYTES = 60_000;

/** Past this many jobs, accounting is not asked for every column, nor the disk for logs. */
const MAX_DETAILED = 2000;
/** How far back to search accounting by time for a query that does not say. */
const DEFAULT_WINDOW_MS = 30 * 86_400_000;
/** Ends that no step's record can overturn. */
const SETTLED: readonly unknown[] = ["TIME_LIMIT", "PREEMPTED", "NODE_FAILURE"];

export function createQuery(host: Host, run: Run, useAccounting: boolean): Connection["query"] {
  let hasAccounting = useAccounting;

  async function readAccounting(wanted: readonly JobQuery[], tokens: ReadonlySet<string>) {
    const isDetailed = wanted.some(isForeign) && wanted.length <= MAX_DETAILED;
    const ask = async (filter: string[]): Promise<{ records?: JobRecord[]; failure?: string }> => {
      const answer =
        hasAccounting && (await askAccounting(run, ["--duplicates", ...filter], isDetailed ? "all" : []));
      if (answer && answer !== "off") return answer;
      hasAccounting = false;
      return {};
    };
    if (wanted.length === 0) return {};
    const byId = idFilter(wanted);
    if (byId) return ask(byId);

    const withId = wanted.filter(({ schedulerJobId }) => schedulerJobId !== undefined);
    const canNameRest = withId.length === 0 || idFilter(withId) !== null;
    const searched = canNameRest ? wanted.filter((query) => !isForeign(query)) : wanted;
    const search = await ask([startTime(searched), ...(searched.some(isForeign) ? ["--allusers"] : [])]);
    if (!search.records || !canNameRest) return search;
    // A search by time misses other users' jobs, and those that were cancelled before they could start.
    const found = indexRecords(search.records, tokens);
    const rest = idFilter(withId.filter((query) => found.find(query).length === 0));
    const more = rest ? await ask(rest) : {};
    return { ...more, records: [...search.records, ...(more.records ?? [])] };
  }

  return async (all) => {
    const queries = all.map(keepAskable).filter((query) => query !== null);
    if (queries.length === 0) return { outcome: "answered", jobs: [] };
    const tokens = new Set(queries.map(({ token }) => token).filter((token) => token !== undefined));

    const queueAnswer = await askQueue(run, queueFilter(queries), queries.some(isForeign) ? DETAILS : []);
    if ("failure" in queueAnswer) return { outcome: "unanswered", message: queueAnswer.failure };
    const queue = indexRecords(queueAnswer.records, tokens);
    const asked = queries.map((query) => ({ query, queued: queue.find(query) }));

    const wanted = asked
      .filter(({ query, queued }) => needsAccounting(query, queued))
      .map(({ query }) => query);
    const { records = [], failure } = await readAccounting(wanted, tokens);
    const accounting = indexRecords(records, tokens);

    const merged = asked.map(({ query, queued }) => ({
      query,
      found: mergeRecords(query, queued, accounting.find(query)),
    }));
    const lacking = merged.filter(
      ({ query, found }) => isForeign(query) && found.some(({ stdout }) => !stdout),
    );
    if (lacking.reduce((count, { found }) => count + found.length, 0) <= MAX_DETAILED) {
      await Promise.all(
        lacking.map(async (entry) => {
          entry.found = await Promise.all(entry.found.map((record) => findLostLogs(host, record)));
        }),
      );
    }
    const reports = merged.flatMap(({ query, found }) => {
      // A stranger who now has the id is reported with a token that shows it, so that nobody cancels that job.
      const shown = found.length || isForeign(query) ? found : queue.named(query.schedulerJobId);
      return toReports(query, shown, queue.tokenOf);
    });
    return {
      outcome: "answered",
      jobs: distinct(reports),
      ...(failure && { partial: `Slurm's accounting did not answer: ${failure}` }),
    };
  };
}

/** What is no Slurm id names no job, and must not spoil the answer for the others. */
function keepAskable(query: JobQuery): JobQuery | null {
  if (isJobId(query.schedulerJobId ?? "")) return query;
  return isForeign(query) ? null : { ...query, schedulerJobId: undefined };
}

/** Without a token, the job was submitted elsewhere, perhaps by another user. */
function isForeign(query: JobQuery): boolean {
  return query.token === undefined;
}

function queueFilter(queries: readonly JobQuery[]): string[] {
  if (!queries.some(isForeign)) return ["--me"];
  const ids = jobNumbers(queries);
  return ids && ids.length <= MAX_QUEUE_IDS ? [`--jobs=${ids.join(",")}`] : [];
}

/** Null if the jobs cannot all be named in one argument. */
function idFilter(queries: readonly JobQuery[]): string[] | null {
  const ids = jobNumbers(queries)?.join(",");
  if (!ids || ids.length > MAX_ARGUMENT_BYTES) return null;
  return [`--jobs=${ids}`, ...(queries.every(({ since }) => since) ? [startTime(queries)] : [])];
}

function jobNumbers(queries: readonly JobQuery[]): string[] | null {
  const numbers = queries.map(({ schedulerJobId = "" }) => parseJobId(schedulerJobId)?.job);
  return numbers.every((job) => job !== undefined) ? [...new Set(numbers)] : null;
}

function startTime(queries: readonly JobQuery[]): string {
  const now = Date.now();
  const earliest = queries.reduce(
    (time, { since }) => Math.min(time, since?.getTime() ?? now - DEFAULT_WINDOW_MS),
    now,
  );
  return startingAt(earliest - CLOCK_SKEW_MS);
}

function needsAccounting(query: JobQuery, queued: readonly JobRecord[]): boolean {
  const stepsMatter = ({ facts }: JobRecord) =>
    hasEnded(facts) && facts.startedAt && (isForeign(query) || !SETTLED.includes(facts.cause));
  return queued.length === 0 || queued.some(stepsMatter) || mayLackTasks(query, queued);
}

/** The queue forgets an array's ended tasks one by one, but keeps the one that has the array's own number. */
function mayLackTasks({ schedulerJobId }: JobQuery, queued: readonly JobRecord[]): boolean {
  if (queued.length === 1 && queued[0]?.task === undefined) return false;
  const tasks = queued.filter(({ job, task }) => task !== undefined && job === (schedulerJobId ?? job));
  const last = tasks.find(({ task }) => task === tasks.length - 1);
  const isWhole =
    tasks.every(({ task = 0 }) => task < tasks.length) && (last?.runId ?? last?.job) === last?.job;
  return !isWhole;
}

/** The same job may have been asked for twice, or by id and by token. */
function distinct(reports: readonly JobReport[]): JobReport[] {
  const byKey = new Map<string, JobReport>();
  for (const report of reports) {
    const key = `${report.schedulerJobId} ${report.taskIndex} ${report.token}`;
    if (report.cwd || !byKey.has(key)) byKey.set(key, report);
  }
  return [...byKey.values()];
}
