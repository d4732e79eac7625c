import { explainFailure, type Run } from "./commands.ts";
import { type AccountingRecord, parseAccounting } from "./qacct.ts";
import type { JobRecord } from "./qstat.ts";
import { taskKey } from "./tasks.ts";
import { withToken } from "./token.ts";
import { matcherOf, selectorOf, type Wanted } from "./wanted.ts";

const DEFAULT_SEARCH_MS = 30 * 86_400_000;

/** The last of these is what a cell without an accounting file says. */
const NO_RECORDS = /^error: job (id|name) \S+ not found|^no jobs running since startup/m;

/**
 * The last record of each wanted job or task, from one call: qacct reads its whole file whatever it is asked.
 * `live` are the jobs that are still in the queue.
 */
export async function searchHistory(
  run: Run,
  wanted: readonly Wanted[],
  { user, live }: { user: string; live: readonly JobRecord[] },
): Promise<{ records: AccountingRecord[]; partial?: string }> {
  const { records, partial } = await askAccounting(run, searchOf(wanted, user));
  return { records: latestRuns(records.filter(matcherOf(wanted)), wanted, live), partial };
}

export async function askAccounting(
  run: Run,
  args: readonly string[],
): Promise<{ records: AccountingRecord[]; partial?: string }> {
  const result = await run("qacct", args);
  if (
    result.outcome === "exited" &&
    result.exitCode !== 0 &&
    NO_RECORDS.test(`${result.stderr}\n${result.stdout}`)
  ) {
    return { records: [] };
  }
  if (result.outcome !== "exited" || result.exitCode !== 0) {
    return { records: [], partial: explainFailure("qacct", result) };
  }
  const records = parseAccounting(result.stdout);
  return records ? { records } : { records: [], partial: "qacct's output is cut off or garbled." };
}

/** qacct takes one id or one pattern of names, so several jobs are found by owner and time. */
function searchOf(wanted: readonly Wanted[], user: string): string[] {
  const [only, second] = new Set(wanted.map(selectorOf));
  if (only && !second) return ["-j", only];
  const fallback = Date.now() - DEFAULT_SEARCH_MS;
  const start = wanted.reduce((time, { since }) => Math.min(time, since?.getTime() ?? fallback), Date.now());
  const names = wanted.every(({ token }) => token) ? [withToken("*", "*")] : [];
  return ["-o", user, "-b", formatTime(new Date(start)), "-j", ...names];
}

/** `CCYYMMDDhhmm.SS`, in UTC. */
export function formatTime(time: Date): string {
  return time
    .toISOString()
    .replace(/\D/g, "")
    .replace(/^(\d{12})(\d\d).*/, "$1.$2");
}

/** Leaves out earlier runs, and earlier jobs that had the same id unless their token is wanted. */
function latestRuns(
  records: readonly AccountingRecord[],
  wanted: readonly Wanted[],
  live: readonly JobRecord[],
) {
  const holders = new Map([...records, ...live].map((job) => [job.id, job]));
  const hasWantedToken = matcherOf(wanted.map(({ token }) => ({ token })));
  const runs = new Map<string, AccountingRecord>();
  for (const record of records) {
    const { name, submittedAt = new Date(0) } = holders.get(record.id) as JobRecord;
    const isHolder = record.name === name && (record.finishedAt ?? record.submittedAt ?? 0) >= submittedAt;
    if (isHolder || hasWantedToken(record)) runs.set(runKey(record), record);
  }
  return [...runs.values()];
}

export function runKey(job: JobRecord): string {
  return `${taskKey(job)} ${job.name}`;
}
