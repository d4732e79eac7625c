import type { Client } from "@hpc/client";
import { isTerminal, type JobReport, SchedulerError } from "@hpc/core";
import { selectJobs } from "../cluster/select-jobs.ts";
import type { QueueEntry } from "../cluster/snapshot.ts";
import { type Source, scopeOf } from "../cluster/views.ts";
import { findOwnJob, idsToAsk, indexJobs, jobsNamed } from "../names.ts";
import { answered } from "../site.ts";
import { openLookout } from "./lookout.ts";
import { LOST_AFTER_MS, type OtherJob, updateJob } from "./other-job.ts";
import type { CheckContext } from "./repeat.ts";

/** The least gap between two questions about a job whose row in the queue is no news. */
const ASK_AGAIN_MS = 10_000;
const HISTORY_EVERY_MS = 60_000;
/** Searches of accounting overlap, because it hears late. */
const HISTORY_OVERLAP_MS = 5 * 60_000;

export interface Discovery {
  /** Null for the first look. */
  since: number | null;
  /** The scheduler's ids of the store's jobs. */
  own: ReadonlySet<string | null>;
}

/**
 * Follows jobs that are not in the store, and stores nothing. The queue, which processes share, shows which have
 * changed, and one query then says how.
 */
export class OtherJobs {
  readonly jobs = new Map<string, OtherJob>();
  readonly #client: Client;
  readonly #lookout: Source;
  /** The scheduler's ids of jobs that turned out to be in the store. */
  readonly #own = new Set<string>();
  /** What the queue showed when each job was last asked about. */
  readonly #asked = new Map<string, { row: string | undefined; at: number }>();
  #searchedAt: number | null = null;
  #firstAskedAt: number | null = null;

  constructor(client: Client) {
    this.#client = client;
    this.#lookout = openLookout(client);
  }

  /** Starts on named jobs. Returns the names that the scheduler does not know. */
  async add(ids: readonly string[], now: number): Promise<string[]> {
    const { byId, partial } = await this.#query(ids);
    const unknown = ids.filter((id) => !jobsNamed(id, byId).length);
    this.#firstAskedAt ??= now;
    // Accounting may be down for a moment, but a mistyped id must not be waited on for ever.
    if (unknown.length && partial && now - this.#firstAskedAt < LOST_AFTER_MS)
      throw new SchedulerError(`Job ${unknown.join(", ")} is not in the queue. ${partial}`);
    for (const id of ids) {
      const reports = jobsNamed(id, byId);
      if (reports.length)
        this.jobs.set(id, updateJob({ id, isOld: true }, reports, { now, isPartial: false }));
    }
    return unknown;
  }

  /**
   * Brings the jobs up to date. With `discover`, my other jobs join them: those in the queue, and with its
   * `since` those that have ended after that time.
   */
  async update(context: CheckContext, discover?: Discovery) {
    const { now } = context;
    const active = [...this.jobs.values()].filter(({ job }) => !isTerminal(job.state));
    if (!active.length && !discover) return;
    const rows = rowsOf(await this.#queue(active, discover));
    const due = active.filter((other) => this.#isDue(other, rows, now));
    const ended = discover?.since ? await this.#endedSince(discover.since, now) : [];
    const seen = new Set([...this.jobs.keys(), ...this.#own, ...(discover?.own ?? [])]);
    const fresh = discover ? [...new Set([...rows.keys(), ...ended])].filter((id) => !seen.has(id)) : [];
    if (!due.length && !fresh.length) return;

    const { byId, partial } = await this.#query([...due.map(({ job }) => job.id), ...fresh]);
    if (partial) context.warn(partial);
    const answer = { now, isPartial: partial !== undefined };
    const keep = (other: OtherJob) => {
      this.jobs.set(other.job.id, other);
      this.#asked.set(other.job.id, { row: rows.get(other.job.schedulerJobId as string), at: now });
    };
    for (const other of due) keep(updateJob(other, jobsNamed(other.job.id, byId), answer));
    for (const id of fresh) {
      const reports = jobsNamed(id, byId);
      if (await this.#isOwn(reports[0])) this.#own.add(id);
      else if (reports.length) keep(updateJob({ id, isOld: !discover?.since }, reports, answer));
    }
  }

  #isDue({ job, tasks }: OtherJob, rows: ReadonlyMap<string, string>, now: number): boolean {
    const [last, row] = [this.#asked.get(job.id), rows.get(job.schedulerJobId as string)];
    if (!last || last.row !== row) return true;
    const isInDoubt =
      !row || [...tasks.values()].some((task) => task.missingSince && !isTerminal(task.state));
    return isInDoubt && now - last.at >= ASK_AGAIN_MS;
  }

  async #queue(active: readonly OtherJob[], discover: Discovery | undefined): Promise<QueueEntry[]> {
    const jobsOf = async (user: string | null) =>
      selectJobs(await this.#lookout.look(scopeOf(user)), user === null ? { allUsers: true } : { user });
    if (discover) return jobsOf(await this.#lookout.me());
    const owners = new Set(active.map(({ tasks }) => tasks.values().next().value?.user));
    const [user] = owners.size === 1 ? owners : [];
    // The query can do without the queue, and will say if the scheduler is down.
    return jobsOf(user ?? null).catch(() => []);
  }

  /** Jobs that came and went between two checks are found only in accounting. */
  async #endedSince(start: number, now: number): Promise<string[]> {
    const last = this.#searchedAt ?? start;
    if (now - last < HISTORY_EVERY_MS) return [];
    const { connection, host } = await this.#client.site();
    const since = new Date(Math.max(start, last - HISTORY_OVERLAP_MS));
    const answer = await connection.history?.({ since, user: (await host.info()).user, brief: true });
    this.#searchedAt = now;
    const jobs = answer?.outcome === "answered" ? answer.jobs : [];
    return jobs.flatMap((job) => (job.finishedAt && job.finishedAt >= since ? [job.schedulerJobId] : []));
  }

  /** A token starts with the id of its job, in an attempt, a part of a split array or a follow-up job alike. */
  async #isOwn(report: JobReport | undefined): Promise<boolean> {
    const id = report?.token?.split("-")[0];
    return id ? (await findOwnJob(this.#client, id)) !== null : false;
  }

  async #query(ids: readonly string[]) {
    const site = await this.#client.site();
    const asked = ids.flatMap((id) =>
      idsToAsk(id).map((schedulerJobId) => ({ schedulerJobId, since: this.jobs.get(id)?.since })),
    );
    const { jobs, partial } = answered(site, await site.connection.query(asked));
    return { byId: indexJobs(jobs), partial };
  }
}

/** For each job in the queue, a text that changes when its state or that of a task does. */
function rowsOf(entries: readonly QueueEntry[]): Map<string, string> {
  const rows = new Map<string, string>();
  for (const { schedulerJobId: id, state, taskIndex, tasks, startedAt } of entries) {
    rows.set(id, `${rows.get(id) ?? ""}${JSON.stringify([state, taskIndex, tasks, startedAt])}`);
  }
  return rows;
}
