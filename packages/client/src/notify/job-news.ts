import { Duration, type Notification, type NotificationSection, type TerminalState } from "@hpc/core";
import type { Folder } from "../folder/folder.ts";
import type { JobStatus } from "../status.ts";
import { describeJob, failedTasks } from "../view/job.ts";

const ENDS = {
  SUCCEEDED: { event: "job.succeeded", words: "succeeded" },
  FAILED: { event: "job.failed", words: "failed" },
  TIMED_OUT: { event: "job.timedOut", words: "timed out" },
  CANCELLED: { event: "job.cancelled", words: "was cancelled" },
  LOST: { event: "job.lost", words: "was lost" },
} as const satisfies Record<TerminalState, object>;

const MAX_FAILURES = 10;

/** The one message for a job, an array or a group that has ended. */
export function jobNews(folder: Folder): Notification {
  // A command line may hold secrets of its own, and the history has no bound.
  const { command, attempts, transitions, ...job } = describeJob(folder, null);
  const { event, words } = ENDS[job.state as TerminalState];
  const failures = failedTasks(folder).slice(0, MAX_FAILURES);
  const { members } = folder.record;
  const rows = failures.map(({ task, input, reason, state }) => [
    `${job.id}.${task}`,
    [members?.[task]?.name ?? input, reason ?? state].filter(Boolean).join(": "),
  ]);
  const subject = members ? `Group ${job.id} of ${members.length} jobs` : `Job ${job.name} (${job.id})`;
  const sections: NotificationSection[] = [
    { text: [job.reason, job.remedy].filter(Boolean).join("\n") || undefined, fields: factsOf(job) },
    ...(rows.length ? [{ table: { columns: ["Task", "Failure"], rows } }] : []),
  ];
  return { event, title: `${subject} ${words}`, sections, data: { ...job, failedTasks: failures } };
}

function factsOf(job: Omit<JobStatus, "command" | "attempts" | "transitions">) {
  const elapsedMs = Date.parse(job.finishedAt ?? "") - Date.parse(job.startedAt ?? "");
  const counts = Object.entries(job.tasks?.byState ?? {});
  const facts = {
    State: job.state,
    Tasks: counts.map(([state, count]) => `${count} ${state}`).join(", "),
    "Ran for": elapsedMs >= 0 && Duration.seconds(Math.round(elapsedMs / 1000)),
    Attempts: job.attempt > 1 && job.attempt,
    Cluster: job.cluster ?? job.host ?? job.scheduler,
    Partition: job.partition,
    "Scheduler's id": job.schedulerJobId,
  };
  return Object.entries(facts).flatMap(([label, value]) => (value ? { label, value: String(value) } : []));
}
