import type { Answer, HistoryQuery, MeasuredJob } from "@hpc/core";
import { chunkArguments } from "@hpc/host";
import { askAccounting, formatTime } from "./accounting.ts";
import { askDetails, askListing } from "./capture.ts";
import type { Run } from "./commands.ts";
import { type JobDetails, parseDetails } from "./details.ts";
import { type FullListing, readFullListing } from "./full-listing.ts";
import type { SgeOptions } from "./options.ts";
import type { AccountingRecord } from "./qacct.ts";
import { withoutGaps } from "./reports.ts";
import { describeJobs, GARBLED } from "./survey.ts";
import {
  expandTasks,
  hasTask,
  readIds,
  type Spelling,
  spellingsFor,
  type TaskRanges,
  taskKey,
} from "./tasks.ts";
import { measure, usageSoFar } from "./usage.ts";

type Records = { records: AccountingRecord[]; partial?: string };

/** qacct takes one id, and reads its whole file each time. Past this many, one search by time is cheaper. */
const MAX_SEARCHES = 8;
const DAY_MS = 86_400_000;

/** The jobs in the queue with what they have used so far, and those that have left it. */
export async function history(
  run: Run,
  options: SgeOptions,
  query: HistoryQuery,
): Promise<Answer<{ jobs: MeasuredJob[]; partial?: string }>> {
  const { user, partition, since, brief } = query;
  const asked = query.ids && readIds(query.ids);
  if (asked?.size === 0) return { outcome: "answered", jobs: [] };
  const answer = await askListing(run, { only: "jobs", user });
  if (answer.outcome === "unanswered") return answer;
  const listing = readFullListing(answer.output);
  if (!listing) return { outcome: "unanswered", message: GARBLED };

  const rows = listing.rows.filter(({ id }) => asked?.has(id) ?? true);
  const details = await describe(run, brief ? [] : rows.filter(({ share }) => share).map(({ id }) => id));
  const active = describeJobs(rows, details.byId, options).map((job) => ({
    ...job,
    ...usageSoFar(job, details.byId.get(job.schedulerJobId), options),
  }));
  const plain = new Set(rows.flatMap(({ id, tasks }) => (tasks ? [] : id)));
  const ids = asked && [...asked.keys()].filter((id) => !plain.has(id));
  const past = ids?.length === 0 ? { records: [] } : await search(run, options, ids, query);
  // A job whose row is lost would pass for ended, by the record of an earlier run.
  const ended = (listing.warnings.length > 0 ? [] : lastRuns(past.records, rows))
    .filter(({ finishedAt, submittedAt }) => asked || !since || (finishedAt ?? submittedAt ?? since) >= since)
    .flatMap((record) => measure(record, options) ?? []);

  const jobs = [...ended, ...active]
    .filter((job) => (user ?? job.user) === job.user && (partition ?? job.partition) === job.partition)
    .flatMap((job) => (asked ? narrow(job, asked.get(job.schedulerJobId)) : job));
  const partial = [...listing.warnings, details.partial, past.partial].filter(Boolean).join(" ");
  return { outcome: "answered", jobs, ...(partial && { partial }) };
}

function narrow(job: MeasuredJob, asked: readonly Spelling[] = []): MeasuredJob[] {
  if (asked.some(({ tasks }) => !tasks)) return [job];
  const { taskRanges, ...rest } = job;
  return (taskRanges ? expandTasks(taskRanges) : [job.taskIndex]).flatMap((taskIndex) => {
    const aliases = spellingsFor(asked, taskIndex);
    return aliases.length > 0 ? withoutGaps({ ...rest, taskIndex, aliases }) : [];
  });
}

async function describe(run: Run, ids: readonly string[]) {
  const byId = new Map<string, JobDetails>();
  let partial: string | undefined;
  for (const chunk of chunkArguments(ids)) {
    const jobs = parseDetails(await askDetails(run, chunk));
    if (!jobs) partial = "qstat -j did not say what the running jobs have used.";
    for (const job of jobs ?? []) byId.set(job.id, job);
  }
  return { byId, partial };
}

async function search(
  run: Run,
  options: SgeOptions,
  ids: readonly string[] | undefined,
  { since, user }: HistoryQuery,
): Promise<Records> {
  if (options.accounting === false)
    return { records: [], partial: "Accounting is off, so ended jobs are missing." };
  if (ids && ids.length <= MAX_SEARCHES) {
    const found = await Promise.all(ids.map((id) => askAccounting(run, ["-j", id])));
    return {
      records: found.flatMap(({ records }) => records),
      partial: found.find(({ partial }) => partial)?.partial,
    };
  }
  const start = since?.getTime() ?? Date.now() - 30 * DAY_MS;
  const from = (time: number) => [
    ...(user ? ["-o", user] : []),
    "-b",
    formatTime(new Date(Math.max(time, DAY_MS))),
    "-j",
  ];
  // Only Son of Grid Engine can search by a job's end.
  const byEnd = await askAccounting(run, ["-E", ...from(start)]);
  const found = byEnd.partial ? await askAccounting(run, from(start - 30 * DAY_MS)) : byEnd;
  const seen = new Set(found.records.map(({ id }) => id));
  const doubt =
    (ids?.some((id) => !seen.has(id)) &&
      `Older jobs are found only when ${MAX_SEARCHES} or fewer are asked for.`) ||
    (byEnd.partial && "Jobs that had run for over 30 days by then are missing.");
  return { ...found, partial: found.partial ?? doubt };
}

/** The last record of each job or task that is not in the queue, where a rerun or an error would have it too. */
function lastRuns(records: readonly AccountingRecord[], rows: FullListing["rows"]): AccountingRecord[] {
  const listed = new Map<string, TaskRanges>();
  for (const { id, tasks = [{ first: 1, last: Number.MAX_SAFE_INTEGER, step: 1 }] } of rows) {
    if (!listed.get(id)?.push(...tasks)) listed.set(id, [...tasks]);
  }
  const runs = new Map(records.map((record) => [taskKey(record), record]));
  return [...runs.values()].filter(({ id, taskIndex = 1 }) => !hasTask(listed.get(id) ?? [], taskIndex));
}
