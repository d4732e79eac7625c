import type { JobQuery } from "@hpc/core";
import { errorLines, explainFailure, type Run, replyLines } from "./commands.ts";
import { DATA_ITEMS, type Row, readListing, TABLE_ITEMS } from "./listing.ts";
import { machineOf, type PjmOptions } from "./options.ts";
import { hasEnded } from "./states.ts";

const DAY_MS = 86_400_000;
const DEFAULT_HISTORY_DAYS = 90;

const DATA = ["-s", "-E", "--data", `--choose=${DATA_ITEMS.join(",")}`];

/** No call names a job: pjstat lists the user's own, and what it does with an unknown id differs by site. */
const ARGUMENTS = {
  data: { queue: DATA, history: DATA },
  table: { queue: ["-E"], history: ["-v", "-E", `--choose=${TABLE_ITEMS.join(",")}`] },
};

export const UNFAMILIAR = "pjstat's output is cut off or unfamiliar. Check the option machine.";

export type Listing = { rows: Row[]; isSilent?: boolean } | { failure: string };

/** What pjstat prints of the jobs that have not ended, or else of those that ended in the last `days`. */
export async function askPjstat(
  run: Run,
  options: PjmOptions,
  days?: number,
): Promise<{ text: string } | { failure: string }> {
  const { queue, history } = ARGUMENTS[machineOf(options).listing];
  const result = await run("pjstat", days === undefined ? queue : [...history, "-H", `day=${days}`]);
  if (result.outcome !== "exited" || result.exitCode !== 0 || errorLines(result).length)
    return { failure: explainFailure("pjstat", result) };
  if (replyLines(result).length === 0) return { text: "" };
  return result.stdout ? { text: result.stdout } : { failure: UNFAMILIAR };
}

/** A row that cannot be read spoils it, as that job would seem to be gone. */
export async function list(run: Run, options: PjmOptions, days?: number): Promise<Listing> {
  if (days === 0) return { rows: [] };
  const answer = await askPjstat(run, options, days);
  if ("failure" in answer) return answer;
  if (answer.text === "") return { rows: [], isSilent: true };
  const listing = readListing(answer.text);
  return listing?.malformed === 0 ? listing : { failure: UNFAMILIAR };
}

export function daysToSearch(
  queries: readonly JobQuery[],
  { accounting = true, historyDays = DEFAULT_HISTORY_DAYS }: PjmOptions,
  now: Date,
): number {
  if (!accounting) return 0;
  const earliest = queries.reduce((time, { since }) => Math.min(time, since?.getTime() ?? 0), now.getTime());
  return Math.min(historyDays, Math.ceil((now.getTime() - earliest) / DAY_MS) + 1);
}

/** A job that is in the queue has not ended, whatever the history says of an earlier run. */
export function merge(queue: readonly Row[], history: readonly Row[]): Row[] {
  const rows = new Map(history.map((row) => [row.jid, row]));
  for (const row of queue) rows.set(row.jid, hasEnded(row) ? { ...row, ...rows.get(row.jid) } : row);
  return [...rows.values()];
}
