import type { Client, JobStatus } from "@hpc/client";
import { isTerminal } from "@hpc/core";
import { TIMED_OUT } from "./interruption.ts";
import { isLively } from "./output/style.ts";
import { note, showBar, warn } from "./output/terminal.ts";
import { type News, pastNews, presentNews, waitingNews } from "./views/news.ts";
import { endedTasks } from "./views/phrases.ts";
import { progressBar, progressText, sumTasks } from "./views/progress.ts";

/** Tells on stderr what happens to jobs that are waited on, each thing once. */
export interface Narrator {
  /** For `onProgress`. */
  update(jobs: JobStatus[]): void;
  /** Tells what led up to an attempt's output, and no more, so that the story and the output stay in order. */
  introduce(job: JobStatus, attempt: number): void;
  /** Takes what has happened so far as known. Why a job is stuck is still told. */
  skipPast(jobs: readonly JobStatus[]): void;
  /** The jobs as they were last seen. */
  latest(): JobStatus[];
  stop(): void;
}

export function createNarrator(client: Pick<Client, "on">): Narrator {
  const told = new Set<string>();
  const seen = new Map<string, JobStatus>();
  let tenthsDone = 0;

  function tell(job: JobStatus, news: readonly News[], say = note) {
    for (const { key, lines } of news) {
      if (!told.has(`${job.id} ${key}`)) say(...lines);
      told.add(`${job.id} ${key}`);
    }
  }

  function showProgress(jobs: readonly JobStatus[]) {
    const tasks = jobs.every((job) => isTerminal(job.state)) ? null : sumTasks(jobs);
    if (isLively(process.stderr)) return showBar(tasks && progressBar(tasks));
    // A log file gets a line for each tenth.
    const tenths = tasks ? Math.floor((endedTasks(tasks) / tasks.total) * 10) : 0;
    if (tasks && tenths > tenthsDone) note(progressText(tasks));
    tenthsDone = Math.max(tenthsDone, tenths);
  }

  client.on("waiting", ({ job }) => tell(job, waitingNews(job, Date.now())));
  return {
    update(jobs) {
      for (const job of jobs) {
        if (seen.get(job.id)?.outage && !job.outage) note(`${job.id}: ${job.scheduler} is answering again.`);
        seen.set(job.id, job);
        tell(job, [...pastNews(job, Date.now()), ...presentNews(job, Date.now())]);
      }
      showProgress([...seen.values()]);
    },
    introduce(job, attempt) {
      tell(
        job,
        pastNews(job, Date.now()).filter(({ precedes }) => precedes <= attempt),
      );
    },
    skipPast(jobs) {
      for (const job of jobs) tell(job, pastNews(job, Date.now()), () => {});
    },
    latest: () => [...seen.values()],
    stop: () => showBar(null),
  };
}

/** Says what a user should know of a job just after submitting it, and returns the exit status. */
export function reportSubmission(job: JobStatus): number {
  job.warnings.forEach(warn);
  for (const text of job.notes) note(text);
  const isRejected = job.cause === "REJECTED";
  const news = isRejected ? pastNews(job, Date.now()).slice(-1) : presentNews(job, Date.now());
  for (const { lines } of news) note(...lines);
  return isRejected ? 1 : 0;
}

/** Says that a wait was cut short, and how to go on. `status` is the reason that the wait's signal gives. */
export function reportLeaving(
  jobs: readonly JobStatus[],
  status: number,
  resume: (ids: string) => string,
): number {
  const active = jobs.filter((job) => !isTerminal(job.state)).map((job) => job.id);
  const ids = active.join(" ");
  const opening = status === TIMED_OUT ? "The --timeout has passed." : "Stopped watching.";
  if (active.length === 0) note(opening);
  else {
    const subject = active.length === 1 ? `Job ${ids} carries` : `${active.length} jobs carry`;
    note(`${opening} ${subject} on.`, `reattach:  ${resume(ids)}`, `cancel:    hpc cancel ${ids}`);
  }
  return status;
}
