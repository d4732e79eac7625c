import type { Host, JobQuery, JobReport, QueryResult } from "@hpc/core";
import { parseJobId } from "./job-id.ts";
import { type Failure, indexById, lookUp, type Site, selectJobs } from "./qstat.ts";
import type { JobRecord } from "./records.ts";
import { hasEnded, toReports, upstreamsOf } from "./reports.ts";

export async function query(host: Host, site: Site, jobs: readonly JobQuery[]): Promise<QueryResult> {
  // Anything else would be taken for an option or a queue.
  const asked = jobs.flatMap(({ schedulerJobId: id }) => (id && parseJobId(id) ? id : []));
  const lost = jobs.filter(({ schedulerJobId, token }) => !schedulerJobId && token);
  const own = lost.length ? await selectOwn(host, site, earliest(lost)) : [];
  if (!Array.isArray(own)) return own;
  const answer = await lookUp(site, [...asked, ...own]);
  if (answer.outcome === "unanswered") return answer;

  const { records, unexplained } = answer;
  const reports = toReports(site, records);
  noteAliases(reports, asked);
  await noteDeadEnds(site, records, reports);
  return {
    outcome: "answered",
    jobs: [...reports.values()],
    ...(unexplained.length > 0 && {
      partial: `qstat gave nothing that could be read for ${unexplained.slice(0, 3).join(", ")}.`,
    }),
  };
}

function selectOwn(host: Host, site: Site, since?: Date): Promise<string[] | Failure> {
  return host.info().then(
    ({ user }) => selectJobs(site, user, since),
    ({ message }: Error) => ({ outcome: "unanswered", message }),
  );
}

/** Adds the spellings by which jobs were asked for. */
export function noteAliases(reports: ReadonlyMap<JobRecord, JobReport>, asked: readonly string[]): void {
  const find = indexById([...reports].map(([{ id }, report]) => ({ id, report })));
  for (const spelling of new Set(asked)) {
    for (const { report } of find(spelling)) {
      if (spelling !== report.schedulerJobId) report.aliases = [...(report.aliases ?? []), spelling];
    }
  }
}

/** Both families can leave a job held for good on one that has gone, and neither says so. */
async function noteDeadEnds(site: Site, records: JobRecord[], reports: Map<JobRecord, JobReport>) {
  const listed = indexById(records);
  const upstreams = [...new Set(records.flatMap(upstreamsOf))].filter((id) => parseJobId(id));
  const more = await lookUp(
    site,
    upstreams.filter((id) => listed(id).length === 0),
  );
  if (more.outcome === "unanswered") return;
  const find = indexById([...records, ...more.records]);
  const gone = new Set(upstreams.filter((id) => !more.unexplained.includes(id) && find(id).every(hasEnded)));
  for (const [record, report] of reports) {
    const upstream = upstreamsOf(record).find((id) => gone.has(id));
    if (!upstream) continue;
    report.reason = `It waits for job ${upstream}, which ended without releasing it.`;
    report.remedy = "Cancel it, and submit it again without that dependency.";
  }
}

function earliest(jobs: readonly JobQuery[]): Date | undefined {
  const time = jobs.reduce((least, { since }) => Math.min(least, since?.getTime() ?? 0), Infinity);
  return time > 0 ? new Date(time) : undefined;
}
