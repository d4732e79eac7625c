import type { Client, JobStatus } from "@hpc/client";
import type { JobLocation } from "@hpc/client/internal";
import { Duration, type MeasuredJob, SchedulerError } from "@hpc/core";
import { userOf } from "../cluster/select-jobs.ts";
import { groupBy } from "../totals.ts";
import { factsOf } from "./facts.ts";
import { grantsAt } from "./grants.ts";
import { askHistory, findOthers, type JobSite, type NamingOptions, sortIds } from "./naming.ts";
import { pair, SKEW_MS, type Sources } from "./pairing.ts";
import type { JobUsage, UsageReport } from "./report.ts";
import { withSuggestions } from "./suggestions.ts";
import { totalsOf, weigh } from "./waste.ts";

export interface UsageOptions extends NamingOptions {
  /** hpc's own ids, or the scheduler's ids of anyone's jobs. */
  ids?: readonly string[];
  /** Jobs that ran after this time, or in this last while. Without `ids`, the default is 24h. */
  since?: Date | Duration | string;
  /** Without `ids`, the default is this user. */
  user?: string;
  allUsers?: boolean;
}

type Warn = (message: string) => void;

/** The runs that were found on one cluster. */
interface Finding {
  site: JobSite;
  runs: Sources[];
}

/** What jobs used against what they asked for. It costs a few calls to each cluster, however many jobs. */
export async function measureUsage(client: Client, options: UsageOptions = {}): Promise<UsageReport> {
  const [now, warnings] = [Date.now(), new Set<string>()];
  const warn = (message: string) => void warnings.add(message);
  const { ids = [], since: given = ids.length ? new Date(0) : "24h" } = options;
  const user = userOf(options, null);
  const since =
    given instanceof Date ? given.getTime() : Math.max(0, now - Duration.parse(given).milliseconds);
  const findings = ids.length
    ? await findNamed(client, options, warn)
    : [await findRecent(client, options, since, warn)];

  const rows = (await Promise.all(findings.map((finding) => rowsOf(finding, now, warn)))).flat();
  const isWanted = (job: JobUsage) =>
    (ids.length ? !user || job.user === user : job.startedAt !== null) &&
    !(Date.parse(job.finishedAt ?? "") < since);
  const timeOf = (job: JobUsage) => Date.parse(job.submittedAt ?? "") || 0;
  const jobs = withSuggestions(rows.filter(isWanted).sort((a, b) => timeOf(a) - timeOf(b)));
  return { jobs, totals: totalsOf(jobs), warnings: [...warnings] };
}

async function findNamed(client: Client, options: UsageOptions, warn: Warn): Promise<Finding[]> {
  const { own, others } = await sortIds(client, options.ids ?? [], options);
  const locations = await client.locate(own);
  for (const { job, site, allotments } of locations) {
    if (!site) warn(`The folder of ${job.id} is gone or out of reach, so what it used is unknown.`);
    else if (!allotments.length) warn(`${job.id} has not been in the scheduler, so it has used nothing.`);
  }
  const placed = locations.filter(({ allotments }) => allotments.length);
  const clusters = groupBy(placed, ({ site }) => [site?.connection]);
  const findings = await Promise.all([...clusters.values()].map((each) => findOwn(each, warn)));
  if (!others.length) return findings;
  const { site, jobs, partial } = await findOthers(client, others);
  if (partial) warn(partial);
  return [...findings, { site, runs: jobs.map((measured) => ({ measured })) }];
}

async function findOwn(locations: readonly JobLocation[], warn: Warn): Promise<Finding> {
  const site = locations[0]?.site as JobSite;
  const allotments = locations.flatMap((each) => each.allotments);
  const ids = [...new Set(allotments.map(({ address }) => address.schedulerJobId))];
  const first = allotments.reduce((least, each) => Math.min(least, Date.parse(each.submittedAt)), Date.now());
  const answer = await askHistory(site, { ids, since: new Date(first - SKEW_MS) });
  return { site, runs: pair(locations, recordsIn(answer, warn, true)).own };
}

async function findRecent(
  client: Client,
  options: UsageOptions,
  since: number,
  warn: Warn,
): Promise<Finding> {
  const site = await client.site();
  const me = (await site.host.info()).user;
  const user = userOf(options, me) ?? undefined;
  const answer = await askHistory(site, { since: new Date(since), user });
  const mine = (user ?? me) === me ? await recentJobs(client, site, since) : [];
  if (answer.outcome === "unanswered" && !mine.length && (!answer.isLacking || user !== me))
    throw new SchedulerError(answer.message);
  const { own, others } = pair(
    await client.locate(mine.map(({ id }) => id)),
    recordsIn(answer, warn, mine.length > 0),
  );
  const isTheirs = ({ measured }: Sources) => !user || (measured?.user ?? user) === user;
  return { site, runs: [...own, ...others].filter(isTheirs) };
}

/** The index may hold a million jobs, so it is read back only until it is stale. */
async function recentJobs(client: Client, { scheduler, host }: JobSite, since: number): Promise<JobStatus[]> {
  const isRecent = ({ finishedAt }: JobStatus) => finishedAt === null || Date.parse(finishedAt) >= since;
  for (let limit = 1000; ; limit *= 8) {
    const jobs = await client.list({ all: true, scheduler: scheduler.name, limit });
    if (jobs.length === limit && jobs.slice(0, limit / 2).some(isRecent)) continue;
    return jobs.filter((job) => job.host === host.alias && isRecent(job));
  }
}

function recordsIn(
  answer: Awaited<ReturnType<typeof askHistory>>,
  warn: Warn,
  hasOwn: boolean,
): MeasuredJob[] {
  const trouble = answer.outcome === "answered" ? answer.partial : answer.message;
  const remedy = hasOwn ? " For hpc's own jobs, what its wrapper recorded is used." : "";
  if (trouble) warn(`${trouble.trim().replace(/\.?$/, ".")}${remedy}`);
  return answer.outcome === "answered" ? answer.jobs : [];
}

async function rowsOf({ site, runs }: Finding, now: number, warn: Warn): Promise<JobUsage[]> {
  const context = { scheduler: site.scheduler.name, user: (await site.host.info()).user, now };
  const facts = runs.map((run) => factsOf(run, context));
  const grantIn = facts.some((each) => each.memoryBytes) ? await grantsAt(site, warn) : () => null;
  return facts.map((each) => weigh(each, grantIn(each.partition)));
}
