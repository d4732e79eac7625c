import { isTerminal, type JobState, type Notification } from "@hpc/core";
import type { JobWatchEvent, JobWatchSummary } from "@hpc/monitoring";
import { type Line, toned } from "../output/style.ts";
import { counted, flowed, inWords, stateSpan, tasksText } from "./phrases.ts";
import { clock, roughLength } from "./time.ts";
import { summaryLine } from "./watch-summary.ts";

const VERBS: Record<JobWatchEvent["type"], string | null> = {
  found: null,
  queued: "is queued",
  started: "started",
  succeeded: "succeeded",
  failed: "failed",
  cancelled: "was cancelled",
  timedOut: "timed out",
  lost: "was lost",
};

export function jobEventLine(event: JobWatchEvent, now: number): Line {
  const { at, job, to, reason } = event;
  const tasks = job.tasks && to === job.state ? tasksText(job.tasks) : "";
  const code = to === "FAILED" && job.exitCode ? `It exited with status ${job.exitCode}.` : "";
  const details = [tasks && `(${tasks})`, flowed(reason) || code].filter(Boolean).map((text) => `  ${text}`);
  return [toned("dim", clock(at, now)), `  ${job.id}  ${job.name ?? ""}  `, stateSpan(to), ...details];
}

/** Null for what was already so when the watch began. */
export function jobNotification(event: JobWatchEvent): Notification | null {
  const { type, job, from, to, at, reason } = event;
  if (!VERBS[type]) return null;
  const isEnd = isTerminal(to);
  const ran = isEnd && Date.parse(job.finishedAt ?? "") - Date.parse(job.startedAt ?? "");
  const facts = {
    Partition: job.partition,
    Tasks: job.tasks && (isEnd ? tasksText(job.tasks) : `${job.tasks.total}`),
    "Exit code": isEnd && job.exitCode,
    "Run time": ran && roughLength(ran),
  };
  const fields = Object.entries(facts).flatMap(([label, value]) =>
    value ? [{ label, value: `${value}` }] : [],
  );
  return {
    event: `job.${type}`,
    title: `Job ${job.name ? `${job.name} (${job.id})` : job.id} ${VERBS[type]}`,
    sections: [{ text: reason ?? undefined, fields }],
    // A client posts events of the same names, whose data is the job.
    data: { ...job, transition: { from, to, at, reason } },
  };
}

export function jobWatchSummary(summary: JobWatchSummary): Line[] {
  const { jobs } = summary;
  if (!jobs.length && summary.outcome !== "done" && summary.checks === summary.failedChecks)
    return [summaryLine(summary, "nothing is known of the jobs")];
  const byState = new Map<JobState, number>();
  for (const { state } of jobs) byState.set(state, (byState.get(state) ?? 0) + 1);
  const counts = [...byState].map(([state, count]) => `${count} ${inWords(state)}`);
  return [summaryLine(summary, [counted(jobs.length, "job"), ...counts].join(", "))];
}
