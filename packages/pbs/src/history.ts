import { type Answer, Duration, type HistoryQuery, type JobReport, type MeasuredJob } from "@hpc/core";
import { foldWaitingTasks } from "@hpc/core/script";
import { parseJobId } from "./job-id.ts";
import { toListed } from "./listed.ts";
import { distinct, indexById, type Lookup, listAll, lookUp, type Site, selectJobs } from "./qstat.ts";
import { noteAliases } from "./query.ts";
import type { JobRecord } from "./records.ts";
import { toReports } from "./reports.ts";
import { askServer } from "./server.ts";
import { readSize, readTime } from "./units.ts";

/** The setting that says how long ended jobs are kept, and its default. */
const KEEPING = {
  pro: ["job_history_duration", Duration.hours(14 * 24)],
  torque: ["keep_completed", Duration.seconds(0)],
} as const;

const SAMPLED = "Unless the site uses cgroups, PBS samples memory and can miss a short peak.";

export async function history(
  site: Site,
  query: HistoryQuery,
): Promise<Answer<{ jobs: MeasuredJob[]; partial?: string }>> {
  const { ids, since, user, partition } = query;
  const answer = await find(site, query);
  if (answer.outcome === "unanswered") return answer;
  const reports = toReports(site, answer.records);
  noteAliases(reports, ids ?? []);
  const isWanted = (report: JobReport) =>
    (!user || report.user === user) &&
    (!partition || report.partition === partition) &&
    (ids || !since || !report.finishedAt || report.finishedAt >= since);
  const jobs = [...reports]
    .filter(([, report]) => isWanted(report))
    .map(([record, report]) => measure(site, record, report));
  const partial =
    answer.unexplained.length > 0
      ? `qstat gave nothing that could be read for ${answer.unexplained.slice(0, 3).join(", ")}.`
      : !ids || reports.size < ids.length
        ? await explainForgetting(site, since)
        : undefined;
  return { outcome: "answered", jobs: foldWaitingTasks(jobs), ...(partial && { partial }) };
}

async function find(site: Site, { ids, user }: HistoryQuery): Promise<Lookup> {
  if (ids)
    return findByIds(
      site,
      ids.filter((id) => parseJobId(id)),
    );
  if (user) {
    const own = await selectJobs(site, user);
    return Array.isArray(own) ? lookUp(site, own) : own;
  }
  const all = await listAll(site, { ended: true });
  return all.outcome === "answered" ? { ...all, unexplained: all.malformed ? ["some jobs"] : [] } : all;
}

/** People leave the brackets off an array's id, and PBS then does not know it. */
async function findByIds(site: Site, ids: string[]): Promise<Lookup> {
  const first = await lookUp(site, ids);
  if (first.outcome === "unanswered") return first;
  const listed = indexById(first.records);
  const unknown = ids.filter((id) => !id.includes("[") && listed(id).length === 0);
  const arrays = await lookUp(
    site,
    unknown.map((id) => id.replace(/^\d+/, "$&[]")),
  );
  return arrays.outcome === "answered"
    ? { ...first, records: distinct([...first.records, ...arrays.records]) }
    : first;
}

/** PBS adds up what a job uses over its nodes. */
function measure(site: Site, record: JobRecord, report: JobReport): MeasuredJob {
  const job = toListed(record, report, site.gpuResource);
  if (job.state === "QUEUED") return job;
  const peak = readSize(record.attributes.get("resources_used.mem"));
  return {
    ...job,
    cpuSeconds: readTime(record.attributes.get("resources_used.cput"))?.seconds,
    ...(peak?.bytes && {
      peakTotalMemory: peak,
      peakDoubt: SAMPLED,
      ...(job.nodes === 1 && { peakMemory: peak }),
    }),
  };
}

async function explainForgetting(site: Site, since?: Date): Promise<string | undefined> {
  if (!site.hasHistory) return "This server keeps no ended jobs, as job_history_enable is off.";
  const [setting, usual] = KEEPING[site.flavour];
  const kept = readTime((await askServer(site.run)).attributes.get(setting)) ?? usual;
  if (since && since.getTime() >= Date.now() - kept.milliseconds) return undefined;
  return `This server forgets a job ${kept} after its end (${setting}).`;
}
