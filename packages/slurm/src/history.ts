import type { Answer, HistoryQuery, Host, MeasuredJob } from "@hpc/core";
import { currentUser, type Run } from "./commands.ts";
import { parseJobId } from "./job-id.ts";
import { LISTING_COLUMNS, toListed } from "./listing.ts";
import { indexRecords } from "./match.ts";
import { readConfig } from "./partitions.ts";
import { hasEnded, type JobRecord, recordKey } from "./record.ts";
import { factsOf, mergeRecords } from "./reports.ts";
import { askAccounting, startingAt } from "./sacct.ts";
import { show } from "./scontrol.ts";
import { askQueue, MAX_QUEUE_IDS, type Records } from "./squeue.ts";
import { askSteps } from "./sstat.ts";
import { isEntry } from "./steps.ts";
import type { Row } from "./table.ts";
import { measure, USAGE_COLUMNS } from "./usage.ts";

const COLUMNS = ["Account", "QOS", "Priority", "ElapsedRaw"];
/** As many as fit in one argument. */
const MAX_ACCOUNTING_IDS = 5000;

const NO_ACCOUNTING =
  "Slurm keeps no accounts here, so it knows ended jobs for a few minutes only, and not what they used.";

/** One call each of squeue and sacct. What the jobs used costs one each of sstat and scontrol. */
export async function history(
  host: Host,
  run: Run,
  useAccounting: boolean,
  query: HistoryQuery,
): Promise<Answer<{ jobs: MeasuredJob[]; partial?: string }>> {
  const numbers = query.ids && [...new Set(query.ids.flatMap((id) => parseJobId(id)?.job ?? []))];
  if (numbers?.length === 0) return { outcome: "answered", jobs: [] };
  // In this order, a job that ends meanwhile is in at least one of them.
  const queue = await askQueue(run, queueFilter(query, numbers), LISTING_COLUMNS);
  const accounting = useAccounting ? await readAccounting(run, query, numbers) : "off";
  const [queued, accounted] = [recordsOf(queue), accounting === "off" ? null : recordsOf(accounting)];
  if ("failure" in queue && !accounted) return { outcome: "unanswered", message: queue.failure };

  const records = choose(merge(queued ?? [], accounted ?? []), query);
  const { jobs, unmeasured } = query.brief
    ? { jobs: records.map(toListed), unmeasured: 0 }
    : await measureAll(host, run, records);
  const gaps = [
    "failure" in queue && `Only ended jobs are listed, as squeue did not answer: ${queue.failure}`,
    accounting === "off"
      ? NO_ACCOUNTING
      : "failure" in accounting && `Slurm's accounting did not answer: ${accounting.failure}`,
    unmeasured > 0 &&
      `Slurm did not say what ${unmeasured} of the running jobs have used so far. It tells only a job's owner and root.`,
  ].filter(Boolean);
  return { outcome: "answered", jobs, ...(gaps.length > 0 && { partial: gaps.join(" ") }) };
}

function queueFilter({ user }: HistoryQuery, numbers?: readonly string[]): string[] {
  if (numbers) return numbers.length <= MAX_QUEUE_IDS ? [`--jobs=${numbers.join(",")}`] : [];
  return user === undefined ? [] : [`--user=${user}`];
}

async function readAccounting(
  run: Run,
  { since = new Date(), user, partition, brief }: HistoryQuery,
  numbers?: readonly string[],
): Promise<Records | "off"> {
  const ask = (filter: string[]) =>
    brief
      ? askAccounting(run, ["--allocations", ...filter], COLUMNS)
      : askAccounting(run, filter, [...COLUMNS, ...USAGE_COLUMNS]);
  if (!numbers) {
    const users = user === undefined ? "--allusers" : `--user=${user}`;
    return ask([startingAt(since.getTime()), users, ...(partition ? [`--partition=${partition}`] : [])]);
  }
  let records: JobRecord[] = [];
  for (let at = 0; at < numbers.length; at += MAX_ACCOUNTING_IDS) {
    const answer = await ask([`--jobs=${numbers.slice(at, at + MAX_ACCOUNTING_IDS).join(",")}`]);
    if (answer === "off" || "failure" in answer) return answer;
    records = records.concat(answer.records);
  }
  return { records };
}

function recordsOf(answer: Records): JobRecord[] | null {
  return "records" in answer ? answer.records : null;
}

function merge(queued: readonly JobRecord[], accounted: readonly JobRecord[]): JobRecord[] {
  const [queue, accounting] = [indexRecords(queued, new Set()), indexRecords(accounted, new Set())];
  const ids = [...new Set([...accounted, ...queued].map(({ job }) => job))];
  return ids
    .sort((a, b) => Number(a) - Number(b))
    .flatMap((id) => mergeRecords({ schedulerJobId: id }, queue.named(id), accounting.named(id)).sort(byPart))
    .map((record) => ({ ...record, facts: factsOf(record) }));
}

function byPart(a: JobRecord, b: JobRecord): number {
  return (a.task ?? a.component ?? 0) - (b.task ?? b.component ?? 0);
}

function choose(records: readonly JobRecord[], { ids, since, user, partition }: HistoryQuery): JobRecord[] {
  const index = indexRecords(ids ? records : [], new Set());
  const named = ids && new Set(ids.flatMap((id) => index.named(id).map(recordKey)));
  const isRecent = ({ facts }: JobRecord) =>
    !hasEnded(facts) || (since !== undefined && (facts.finishedAt ?? since) >= since);
  return records.filter(
    (record) =>
      (named ? named.has(recordKey(record)) : isRecent(record)) &&
      (user === undefined || record.facts.user === user) &&
      (partition === undefined || record.facts.partition?.split(",").includes(partition)),
  );
}

async function measureAll(host: Host, run: Run, records: readonly JobRecord[]) {
  const running = records.filter(({ facts }) => facts.state === "RUNNING" && facts.rawState !== "COMPLETING");
  const me = running.length ? await currentUser(host) : undefined;
  const visible = running.filter(({ facts }) => !me || me === "root" || facts.user === me);
  const [live, settings] = await Promise.all([
    askSteps(run, visible),
    records.some(({ steps }) => steps?.rows.length) ? show(run, ["show", "config"], readConfig) : undefined,
  ]);
  const config = settings?.outcome === "answered" ? settings.value : undefined;
  const jobs = records.map((record) => {
    const job: MeasuredJob = toListed(record);
    // The steps that have ended are only a part of a running job's use, and would pass for waste.
    if (hasEnded(record.facts) || live.has(record))
      Object.assign(job, measure(record, allSteps(record.steps?.rows ?? [], live.get(record) ?? []), config));
    else job.peakMemory = undefined;
    return job;
  });
  return { jobs, unmeasured: running.length - live.size };
}

/** Accounting has the names and times of running steps, and sstat their use. */
function allSteps(accounted: readonly Row[], live: readonly Row[]): Row[] {
  const stepOf = ({ jobid = "" }: Row) => jobid.slice(jobid.indexOf("."));
  const steps = new Map(accounted.map((row) => [stepOf(row), row]));
  for (const row of live) {
    const { start, end, jobname } = steps.get(stepOf(row)) ?? {};
    steps.set(stepOf(row), { ...row, start, end, jobname });
  }
  return [...steps.values()].filter((step) => !isEntry(step));
}
