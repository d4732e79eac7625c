import type { AttemptStatus, JobStatus } from "@hpc/client";
import { isTerminal } from "@hpc/core";
import { type Line, toned } from "../output/style.ts";
import { attemptNotes } from "./job-details.ts";
import {
  counted,
  estimateText,
  flowed,
  inWords,
  joined,
  outageText,
  resourcesText,
  runTime,
  stateSpan,
  tasksText,
} from "./phrases.ts";

/** Something to tell about a job, once for each `key`. */
export interface News {
  key: string;
  lines: Line[];
}

/** Something that has happened. It came before any output of the attempt `precedes`. */
type PastNews = News & { precedes: number };

/** The job's story so far, oldest first. */
export function pastNews(job: JobStatus, now: number): PastNews[] {
  const end = { key: `end ${job.attempt} ${job.state}`, precedes: job.attempt + 1 };
  return [
    ...job.warnings.map((key) => ({
      key,
      precedes: 1,
      lines: [[toned("yellow", "warning: "), flowed(key)]],
    })),
    ...job.notes.map((key) => ({ key, precedes: 1, lines: [flowed(key)] })),
    ...job.attempts.flatMap((attempt) => attemptNews(job, attempt)),
    ...(isTerminal(job.state) ? [{ ...end, lines: ending(job, now) }] : []),
  ];
}

/** What stands in the job's way now, beyond the ordinary wait in a queue. */
export function presentNews(job: JobStatus, now: number): News[] {
  const outage = outageText(job, now);
  const lines = outage ? [[`${job.id}: `, toned("yellow", outage)]] : null;
  return [
    ...(job.state === "CREATED" || job.blocked || job.held ? waitingNews(job, now) : []),
    ...(lines ? [{ key: `outage ${job.outage?.knownAt}`, lines }] : []),
  ];
}

/** Why a job has not started, when it should, and what to do if it never will. */
export function waitingNews(job: JobStatus, now: number): News[] {
  const sentences = [flowed(job.reason), estimateText(job, now)].filter(Boolean);
  if (sentences.length === 0) return [];
  const verb = job.blocked ? "cannot start" : "is waiting";
  const lines = [[`${job.id} `, toned("yellow", verb), `. ${sentences.join(" ")}`], ...remedy(job)];
  return [{ key: `waiting ${job.attempt} ${job.reason} ${job.estimatedStartAt}`, lines }];
}

function attemptNews(job: JobStatus, attempt: AttemptStatus): PastNews[] {
  const { attempt: number, state, schedulerJobId, tasks } = attempt;
  const subject = number > 1 ? `${job.id} attempt ${number}` : job.id;
  const asked = joined([
    tasks && counted(tasks.total, "task"),
    resourcesText(attempt.resources),
    attempt.partition,
  ]);
  const sent = `${subject} submitted to ${job.scheduler} as ${schedulerJobId}${asked && ` (${asked})`}`;
  const news: PastNews[] = schedulerJobId ? [{ key: `sent ${number}`, precedes: number, lines: [sent] }] : [];
  if (state === "RUNNING" && !tasks)
    news.push({
      key: `started ${number}`,
      precedes: number,
      lines: [[`${subject} `, stateSpan(state, "started")]],
    });
  // The last attempt's end is told as the job's.
  const isLast = isTerminal(job.state) && attempt === job.attempts.at(-1);
  if (isTerminal(state) && state !== "SUCCEEDED" && !isLast) {
    const head = [
      `${job.id} attempt ${number} `,
      stateSpan(state, inWords(state)),
      `. ${flowed(attempt.reason)}`.trimEnd(),
    ];
    news.push({
      key: `end ${number} ${state}`,
      precedes: number + 1,
      lines: [head, ...attemptNotes(attempt)],
    });
  }
  return news;
}

function ending(job: JobStatus, now: number): Line[] {
  const { id, state, attempt, tasks } = job;
  const took = runTime(job, now);
  const word = state === "CANCELLED" || state === "LOST" ? `was ${inWords(state)}` : inWords(state);
  const head = [`${id} `, stateSpan(state, word), attempt > 1 ? ` on attempt ${attempt}` : ""];
  if (state === "SUCCEEDED") {
    return [[...head, took && ` in ${took}`, tasks ? ` (${counted(tasks.total, "task")})` : ""]];
  }
  const last = job.attempts.at(-1);
  const [reason = "", ...rest] = (job.reason ?? (tasks ? tasksText(tasks) : "")).split("\n");
  return [[...head, `. ${reason}`.trimEnd()], ...rest, ...(last ? attemptNotes(last) : []), ...remedy(job)];
}

function remedy(job: JobStatus): Line[] {
  return job.remedy ? [[toned("bold", "Try: "), job.remedy]] : [];
}
