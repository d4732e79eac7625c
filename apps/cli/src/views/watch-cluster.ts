import { Duration, type Notification, type NotificationSection } from "@hpc/core";
import type { ClusterReport, ClusterWatchSummary } from "@hpc/monitoring";
import { type Line, toned } from "../output/style.ts";
import { table } from "../output/table.ts";
import { schedulerIdText } from "./columns.ts";
import { counted } from "./phrases.ts";
import { clock, roughLength } from "./time.ts";
import { summaryLine } from "./watch-summary.ts";

const UNKNOWN = "unknown";

export function reportNotification(report: ClusterReport): Notification {
  const notes = report.warnings.length ? [{ text: report.warnings.join("\n") }] : [];
  return {
    event: "cluster.report",
    title: titleOf(report),
    sections: [...sectionsOf(report), ...notes],
    data: report,
  };
}

export function reportLines(report: ClusterReport): Line[] {
  const sections = sectionsOf(report).flatMap(({ heading = "", fields = [], table: grid }): Line[] => [
    "",
    toned("bold", heading),
    ...table(
      fields.map(({ label, value }) => [label, value]),
      "  ",
    ),
    ...(grid
      ? table([grid.columns.map((name) => toned("dim", name.toUpperCase())), ...grid.rows], "  ")
      : []),
  ]);
  return [[toned("bold", titleOf(report)), toned("dim", `  ${clock(report.at, 0)}`)], ...sections, ""];
}

export function clusterWatchSummary(summary: ClusterWatchSummary): Line[] {
  return [summaryLine(summary, counted(summary.reports, "report"))];
}

function titleOf({ cluster, scheduler, partition }: ClusterReport): string {
  return `Cluster report: ${cluster ?? scheduler}${partition === null ? "" : `, partition ${partition}`}`;
}

function sectionsOf({
  jobs,
  resources,
  user,
  running,
  timeframeSeconds,
}: ClusterReport): NotificationSection[] {
  const past = `(last ${Duration.seconds(timeframeSeconds)})`;
  const counts = ({ queued, running, succeeded, failed, cancelled }: NonNullable<typeof jobs>) =>
    fieldsOf({
      Queued: queued,
      Running: running,
      [`Succeeded ${past}`]: succeeded,
      [`Failed ${past}`]: failed,
      [`Cancelled ${past}`]: cancelled,
    });
  const sections = [
    jobs && { heading: "Jobs", fields: counts(jobs) },
    resources && resourcesSection(resources),
    user && { heading: `Jobs of ${user.name}`, fields: counts(user) },
    running && runningSection(running),
  ];
  return sections.filter((section) => section !== null);
}

function resourcesSection({ gpus, nodes }: NonNullable<ClusterReport["resources"]>): NotificationSection {
  const fields = fieldsOf({
    GPUs: gpus.total,
    "GPUs in use": gpus.used,
    "GPUs available": gpus.available,
    Nodes: nodes.total,
    "Nodes idle": nodes.idle,
    "Nodes down": nodes.down,
  });
  return { heading: "Resources", fields };
}

function runningSection({ total, jobs }: NonNullable<ClusterReport["running"]>): NotificationSection {
  const heading = `Running jobs (${jobs.length < total ? `${jobs.length} of ` : ""}${total})`;
  const rows = jobs.map(({ schedulerJobId, taskIndex, name, user, partition, elapsedSeconds, gpus }) =>
    [
      schedulerIdText({ schedulerJobId, taskIndex }),
      name,
      user,
      partition,
      elapsedSeconds === null ? null : roughLength(elapsedSeconds * 1000),
      gpus,
    ].map((value) => `${value ?? UNKNOWN}`),
  );
  const columns = ["Id", "Name", "User", "Partition", "Elapsed", "GPUs"];
  return { heading, table: rows.length ? { columns, rows } : undefined };
}

function fieldsOf(counts: Record<string, number | null>): NotificationSection["fields"] {
  return Object.entries(counts).map(([label, count]) => ({ label, value: `${count ?? UNKNOWN}` }));
}
