import { type Answer, type HistoryQuery, isTerminal, type MeasuredJob } from "@hpc/core";
import { foldWaitingTasks } from "@hpc/core/script";
import { formatJobId, parseJobId } from "./job-id.ts";
import { toListed } from "./listed.ts";
import { formatSince, type Listing, type Sources } from "./listing.ts";
import type { LsfOptions } from "./options.ts";
import type { Row } from "./row.ts";
import { readMemory, readSeconds } from "./values.ts";

const SAMPLED = "Unless the site uses cgroups, LSF samples memory and can miss a short peak.";
const NO_HISTORY = "bjobs forgets a job about an hour after its end, and the option accounting is off.";

/** bjobs has the live jobs and those that have just ended, and bhist the rest. */
export async function history(
  sources: Sources,
  options: LsfOptions,
  { ids, since, user, partition }: HistoryQuery,
): Promise<Answer<{ jobs: MeasuredJob[]; partial?: string }>> {
  const wholeIds = ids?.flatMap((id) => parseJobId(id)?.schedulerJobId ?? []);
  const owner = ["-u", user ?? "all"];
  const recent = await sources.queue(wholeIds, ["-a", ...owner]);
  if ("failure" in recent) return { outcome: "unanswered", message: recent.failure };
  const known = new Set(recent.rows.map((row) => row.schedulerJobId));
  const forgotten = wholeIds?.filter((id) => !known.has(id));
  const past: Listing =
    options.accounting === false && forgotten?.length !== 0
      ? { failure: NO_HISTORY }
      : await sources.history(forgotten, [...owner, ...(since ? ["-C", formatSince(since)] : [])]);

  const now = new Date();
  const toJobs = (rows: readonly Row[]) => rows.map((row) => measure(row, now, options));
  const ended = toJobs("rows" in past ? past.rows : []).filter(({ state }) => isTerminal(state));
  const jobs = new Map(ended.map((job) => [formatJobId(job), job]));
  for (const job of toJobs(recent.rows)) {
    // Some versions show a cancelled job as a plain EXIT, and only history tells the two apart.
    const isCancelled = job.state === "FAILED" && jobs.get(formatJobId(job))?.state === "CANCELLED";
    if (!isCancelled) jobs.set(formatJobId(job), job);
  }
  const asked = new Set(ids);
  const isWanted = (job: MeasuredJob) =>
    (!user || job.user === user) &&
    (!partition || job.partition === partition) &&
    (ids
      ? asked.has(job.schedulerJobId) || asked.has(formatJobId(job))
      : !since || !job.finishedAt || job.finishedAt >= since);
  const partial =
    "failure" in past
      ? `Older jobs are missing: ${past.failure}`
      : recent.malformed + past.malformed > 0 && "LSF listed jobs that cannot be read.";
  return {
    outcome: "answered",
    jobs: foldWaitingTasks([...jobs.values()].filter(isWanted)),
    ...(partial && { partial }),
  };
}

/** LSF adds up what a job uses over its nodes. */
function measure(row: Row, now: Date, options: LsfOptions): MeasuredJob {
  const job = toListed(row, now, options);
  if (job.state === "QUEUED") return job;
  const peak = readMemory(row.max_mem);
  return {
    ...job,
    cpuSeconds: readSeconds(row.cpu_used),
    ...(peak && { peakTotalMemory: peak, peakDoubt: SAMPLED }),
  };
}
