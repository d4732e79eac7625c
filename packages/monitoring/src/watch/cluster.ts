import type { Client } from "@hpc/client";
import { fields } from "@hpc/core";
import { validate } from "@hpc/core/internal";
import { selectJobs } from "../cluster/select-jobs.ts";
import type { ClusterReport, ClusterWatchSummary, WatchClusterOptions } from "./api.ts";
import { openLookout, requireJobList } from "./lookout.ts";
import { nowOf, repeat } from "./repeat.ts";
import { makeReport, type ReportPlan } from "./report.ts";
import { parseSchedule } from "./schedule.ts";

const SECTIONS = ["jobs", "resources", "user", "running"] as const;

/** Cron may start a single report every hour, so one that has no timeout must not outlast an outage. */
const ONE_REPORT_TRIES = 3;

const Choices = fields.object({
  include: fields.list(fields.choice(SECTIONS)),
  timeframe: fields.duration(),
  maxJobs: fields.integer(0),
});

/**
 * Makes a report on the cluster at each time of a schedule, or without one a single report. That one, if it has no
 * `timeout`, throws the scheduler's error at the third failure.
 */
export async function watchCluster(
  client: Client,
  options: WatchClusterOptions = {},
): Promise<ClusterWatchSummary> {
  const { include = SECTIONS, timeframe = "24h", maxJobs = 10, partition, user } = options;
  const plan: ReportPlan = { ...validate(Choices, { include, timeframe, maxJobs }), partition, user };
  const given = options.schedule === undefined ? null : parseSchedule(options.schedule);
  const schedule = options.once ? null : given;
  const lookout = openLookout(client);
  let lastReport = null as ClusterReport | null;
  let reports = 0;
  let dueAt = schedule?.(null, nowOf(options)) ?? 0;

  const summary = await repeat<ClusterReport | null>(
    {
      async check({ now }) {
        if (plan.include.some((section) => section !== "resources")) await requireJobList(client);
        const snapshot = await lookout.look({});
        // The first report may be days away, which would be a late time to learn of a mistyped partition.
        selectJobs(snapshot, { partition, user });
        return now < dueAt ? null : makeReport(snapshot, (await client.site()).connection, plan, now);
      },
      async tell(report, call) {
        if (report) {
          [lastReport, reports] = [report, reports + 1];
          await call(report, options.onReport);
        }
        if (!schedule) return true;
        if (report) dueAt = schedule(Date.parse(report.at), nowOf(options));
        await call(new Date(dueAt), options.onScheduled);
        return false;
      },
      dueAt: () => dueAt,
      maxFailures: schedule || options.timeout !== undefined ? undefined : ONE_REPORT_TRIES,
    },
    options,
  );
  return { ...summary, reports, lastReport };
}
