import type { Host, JobQuery, QueryResult } from "@hpc/core";
import { chunkArguments } from "@hpc/host";
import { runKey, searchHistory } from "./accounting.ts";
import { explainFailure, type Run } from "./commands.ts";
import { type JobDetails, parseDetails, placesOf, rowsOf } from "./details.ts";
import type { SgeOptions } from "./options.ts";
import { parseListing, type QueueRow } from "./qstat.ts";
import { reportOfRecord, reportOfRow, withoutGaps } from "./reports.ts";
import { GARBLED } from "./survey.ts";
import { expandTasks, readIds, spellingsFor, taskKey } from "./tasks.ts";
import { matcherOf, missingFrom, selectorOf, toWanted, type Wanted } from "./wanted.ts";

type Answer<Item> = { items: Item[]; failure?: string };

/** At most three kinds of qstat and one qacct, however many jobs there are. */
export async function query(
  { host, run, options }: { host: Host; run: Run; options: SgeOptions },
  queries: readonly JobQuery[],
): Promise<QueryResult> {
  const wanted = toWanted(queries);
  if (wanted.length === 0) return { outcome: "answered", jobs: [] };
  const user = await host.info().then(
    ({ user }) => user,
    (error: Error) => error,
  );
  if (user instanceof Error) return { outcome: "unanswered", message: user.message };

  const listing = await list(run, wanted, ["-u", user]);
  if (listing.failure) return { outcome: "unanswered", message: listing.failure };
  const unlisted = missingFrom(listing.items, wanted);
  const details = await describe(run, [
    ...listing.items.filter(needsDetails(wanted)).map(({ id }) => id),
    ...unlisted.map(selectorOf),
  ]);
  // Without this, a job that a filter hides would pass for one that has left the queue.
  if (details.failure && unlisted.length > 0) return { outcome: "unanswered", message: details.failure };

  const detailsById = new Map(details.items.map((job) => [job.id, job]));
  const { rows, unseen, misfits } = await widen(run, wanted, listing.items, detailsById);
  const listed = new Set(rows.map(taskKey));
  const hasEndedTasks = ({ id, ranges }: JobDetails) =>
    expandTasks(ranges ?? []).some((taskIndex) => !listed.has(taskKey({ id, taskIndex })));
  const arrays = new Set(details.items.filter(hasEndedTasks).map(({ id }) => id));
  const isInArray = matcherOf([...arrays].map((id) => ({ id })));
  const live = [...rows, ...unseen];
  const absent = new Set([
    ...missingFrom(
      live.filter((job) => !isInArray(job)),
      wanted,
    ),
  ]);
  const history =
    absent.size > 0 && options.accounting !== false
      ? await searchHistory(run, [...absent], { user, live: [...live, ...details.items] })
      : { records: [] };

  // A job in error, or one that is being run again, has a record while it is still in the queue.
  const recorded = new Set(history.records.map(runKey));
  const mayHaveEnded = (row: QueueRow) =>
    row.taskIndex !== undefined &&
    !detailsById.get(row.id)?.tasks.has(row.taskIndex) &&
    recorded.has(runKey(row));
  const current = [...rows, ...unseen.filter((row) => !mayHaveEnded(row))];
  const inQueue = new Set(current.map(runKey));
  const jobs = [
    ...history.records.flatMap(
      (record) => (!inQueue.has(runKey(record)) && reportOfRecord(record, options)) || [],
    ),
    ...current.map((row) => {
      const job = detailsById.get(row.id);
      const report = reportOfRow(row, { details: job, fitsNowhere: misfits.has(row.id) }, options);
      return job ? { ...report, ...withoutGaps(placesOf(job, row.taskIndex)) } : report;
    }),
  ];
  const spellings = readIds(queries.flatMap(({ schedulerJobId }) => schedulerJobId ?? []));
  for (const job of jobs) {
    const aliases = spellingsFor(spellings.get(job.schedulerJobId), job.taskIndex);
    if (aliases.length > 0) job.aliases = aliases;
  }
  const isArrayUnsure = details.failure && rows.some(({ taskIndex }) => taskIndex !== undefined);
  const partial = history.partial ?? (isArrayUnsure ? details.failure : undefined);
  return { outcome: "answered", jobs, ...(partial && { partial }) };
}

/** Waiting jobs have a reason, arrays a size, and other people's scripts their own log files. */
function needsDetails(wanted: readonly Wanted[]): (row: QueueRow) => boolean {
  const isOurs = matcherOf(wanted.map(({ token }) => ({ token })));
  return (row) => /[Eq]/.test(row.state) || row.taskIndex !== undefined || !isOurs(row);
}

/**
 * Lists again with `-q '*'`, which overrides a queue named in an `sge_qstat` file. It cannot be the first listing,
 * since it leaves out the jobs that fit no queue; that in turn shows which those are.
 */
async function widen(
  run: Run,
  wanted: readonly Wanted[],
  rows: QueueRow[],
  details: ReadonlyMap<string, JobDetails>,
) {
  const listed = new Set(rows.map(({ id }) => id));
  const hidden = [...details.values()].filter(({ id }) => !listed.has(id));
  const waiting = rows.filter(
    ({ id, state, resources }) => state === "qw" && resources.size > 0 && details.has(id),
  );
  const owners = new Set([...hidden, ...waiting].flatMap(({ user }) => user ?? []));
  const wide =
    owners.size > 0 ? await list(run, wanted, ["-u", [...owners].join(","), "-q", "*", "-g", "t"]) : null;
  const found = new Set(wide?.items.map(({ id }) => id));
  return {
    rows: [...rows, ...(wide?.items.filter(({ id }) => !listed.has(id)) ?? [])],
    unseen: hidden.filter(({ id }) => !found.has(id)).flatMap(rowsOf),
    misfits: new Set(wide?.failure ? [] : waiting.flatMap(({ id }) => (found.has(id) ? [] : id))),
  };
}

async function list(
  run: Run,
  wanted: readonly Wanted[],
  filters: readonly string[],
): Promise<Answer<QueueRow>> {
  return ask(run, ["-xml", "-r", "-s", "a", ...filters], (output) => parseListing(output, matcherOf(wanted)));
}

async function describe(run: Run, selectors: readonly string[]): Promise<Answer<JobDetails>> {
  const answers: Answer<JobDetails>[] = [];
  for (const chunk of chunkArguments(selectors))
    answers.push(await ask(run, ["-xml", "-j", chunk.join(",")], parseDetails));
  return {
    items: answers.flatMap(({ items }) => items),
    failure: answers.find(({ failure }) => failure)?.failure,
  };
}

async function ask<Item>(
  run: Run,
  args: string[],
  parse: (output: string) => Item[] | null,
): Promise<Answer<Item>> {
  const result = await run("qstat", args);
  if (result.outcome !== "exited") return { items: [], failure: explainFailure("qstat", result) };
  // So a listing ends when an sge_qstat file filters out every queue. qstat -j then has the last word.
  const isFilteredOut =
    result.exitCode === 1 && /^\s*$|no queues remaining/.test(result.stdout + result.stderr);
  if (isFilteredOut && !args.includes("-j")) return { items: [] };
  const isAnswer = result.exitCode === 0 || result.stdout.includes("<unknown_jobs");
  const items = isAnswer ? parse(result.stdout) : null;
  if (items) return { items };
  const isGarbled = isAnswer && !result.stdout.includes("<AN_text>");
  return { items: [], failure: isGarbled ? GARBLED : explainFailure("qstat", result) };
}
