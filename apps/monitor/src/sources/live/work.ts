import type { Client, JobStatus, ListFilter } from "@hpc/client";
import { isTerminal } from "@hpc/core";
import type { Work } from "../source.ts";
import type { Runs } from "./runs.ts";

/** How many of the newest jobs are looked at. A limit counts rows, and a run's row holds many jobs. */
const HISTORY = 500;
const RECENT = 100;
/** The most ended jobs that a long day leaves on the screen. */
const MAX_KEPT = 500;

/** Which of our jobs are wanted. */
export type Scope = Pick<ListFilter, "profile" | "scheduler" | "limit"> & { host?: string };

/** Reads our jobs and runs. What ends while it is in use stays listed, so that nobody misses an end. */
export function workReader(client: Client, runs: Runs, { limit, host, ...filter }: Scope) {
  const since = new Date().toISOString();
  const [pinnedJobs, pinnedRuns] = [new Set<string>(), new Set<string>()];
  let known = new Map<string, JobStatus>();

  async function read(all: boolean): Promise<Work> {
    const count = all ? Math.max(limit ?? 0, HISTORY) : RECENT;
    const newest = await client.list({ ...filter, all: true, limit: count });
    const older = newest.length < count ? [] : await client.list(filter);
    const listed = [...older, ...newest].filter((job) => job.host === (host ?? job.host));
    const jobs = new Map([...known, ...listed.map((job) => [job.id, job] as const)]);

    const listedIds = new Set(listed.map(({ id }) => id));
    const active = [...known.values()].filter(({ state }) => !isTerminal(state)).map(({ id }) => id);
    const missing = [...new Set([...active, ...pinnedJobs])].filter((id) => !listedIds.has(id));
    for (const id of missing) jobs.delete(id);
    for (const job of missing.length ? await client.status(missing).catch(ifGone) : []) jobs.set(job.id, job);

    const isNews = ({ id, state, finishedAt }: JobStatus) =>
      !isTerminal(state) || known.has(id) || pinnedJobs.has(id) || (finishedAt ?? "") >= since;
    const news = [...jobs.values()].filter(isNews);
    const ended = news.filter(({ id, state }) => isTerminal(state) && !pinnedJobs.has(id));
    const forgotten = new Set(ended.slice(0, -MAX_KEPT));
    known = new Map(news.filter((job) => !forgotten.has(job)).map((job) => [job.id, job]));

    const isNarrowed = Boolean(host ?? filter.profile ?? filter.scheduler);
    const mentioned = new Set([...pinnedRuns, ...[...jobs.values()].map(({ metadata }) => metadata.run)]);
    const shownRuns = (await runs.read(all, [...known.values()])).filter(
      ({ id }) => !isNarrowed || mentioned.has(id),
    );
    const runIds = new Set<unknown>(shownRuns.map(({ id }) => id));
    const isShown = (job: JobStatus) => all || known.has(job.id) || runIds.has(job.metadata.run);
    return { jobs: [...jobs.values()].filter(isShown), runs: shownRuns };
  }

  return {
    read,
    find: (id: string) => known.get(id),
    async pin(name: string): Promise<string | null> {
      const [job] = await client.status([name]).catch(ifGone);
      const [run] = job ? [] : await runs.watch(name).then((id) => [id], ifGone);
      if (job) pinnedJobs.add(job.id);
      if (run) pinnedRuns.add(run);
      return job?.id ?? run ?? null;
    },
  };
}

/** A clean-up may remove a job at any time. */
function ifGone(error: { code?: string }): never[] {
  if (error.code === "NOT_FOUND") return [];
  throw error;
}
