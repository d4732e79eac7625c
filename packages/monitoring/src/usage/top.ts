import { setTimeout } from "node:timers/promises";
import type { Client } from "@hpc/client";
import { Duration, NotFoundError, SchedulerError, StoreError } from "@hpc/core";
import { inspectorOf, type LookOptions } from "./inspector.ts";
import type { JobLook } from "./look.ts";
import type { NamingOptions } from "./naming.ts";
import { notRunning, type Standing, standingOf } from "./running.ts";

export interface TopOptions extends LookOptions, NamingOptions {}

export interface FollowOptions extends TopOptions {
  /** The pause between looks. Default 30s. */
  interval?: Duration | string;
  /** Aborting ends the looks, without an error. */
  signal?: AbortSignal;
  onWarning?: (message: string) => void;
}

/** A look may be a job step, which the scheduler must start and record, and of which a job has a limited number. */
const PACE = { leastMs: 5000, leastHereMs: 1000, briskLooks: 120, laterMs: 60_000, mostMs: 2 ** 31 - 1 };

/** A running job's processes and GPUs. It takes a second, over which CPU use is measured. */
export async function lookIntoJob(client: Client, id: string, options: TopOptions = {}): Promise<JobLook> {
  const job = await standingOf(client, id, options);
  if (job.outcome !== "running") throw notRunning(id, job);
  return (await inspectorOf(job, options))();
}

/** Looks again and again until the job ends. It waits for a job to start, and through retries and failed looks. */
export async function* followJob(
  client: Client,
  id: string,
  options: FollowOptions = {},
): AsyncGenerator<JobLook> {
  const { signal } = options;
  const askedMs = Duration.parse(options.interval ?? "30s").milliseconds;
  const warn = oncePerMessage(options.onWarning);
  let job = await standingOf(client, id, options);
  if (job.outcome === "ended") throw notRunning(id, job);
  let inspect: (() => Promise<JobLook>) | undefined;

  for (let looks = 0; job.outcome !== "ended" && !signal?.aborted; ) {
    let seen: JobLook | Error | undefined;
    if (job.outcome !== "running") warn(`${id} is not running. Waiting for it to start.`);
    else {
      inspect ??= await inspectorOf(job, options);
      // Where the scheduler has no way in, trying again is no use.
      seen = await (job.place.connection.enter || looks ? inspect().catch(passing) : inspect());
      looks++;
    }
    const look = seen instanceof Error ? undefined : seen;
    const isAlive = look?.nodes.some(({ processes }) => processes?.length);
    // The scheduler is asked only when the job shows no sign of life.
    const { outcome } = seen && !isAlive ? await standingNow() : job;
    if (outcome === "ended" || signal?.aborted) return;
    if (seen && outcome === "running") {
      for (const message of seen instanceof Error ? [seen.message] : seen.warnings) warn(message);
      if (look) yield look;
    }

    const leastMs = leastPause(job, looks);
    if (askedMs < leastMs && job.outcome === "running")
      warn(
        `Looking every ${Duration.milliseconds(leastMs)}, and no more often, to leave the scheduler in peace.`,
      );
    await setTimeout(Math.min(Math.max(askedMs, leastMs), PACE.mostMs), undefined, { signal }).catch(
      () => {},
    );
    if (isAlive || signal?.aborted) continue;
    [job, inspect] = [await standingNow(), undefined];
  }

  /** With no answer, it stands as it did. */
  async function standingNow(): Promise<Standing> {
    try {
      return await standingOf(client, id, options);
    } catch (error) {
      // Without accounting, a scheduler soon forgets a job that has ended.
      if (error instanceof NotFoundError) return { outcome: "ended", state: "LOST" };
      warn(passing(error).message);
      return job;
    }
  }
}

function leastPause(job: Standing, looks: number): number {
  if (job.outcome === "running" && job.place.scheduler.capabilities.embedded) return PACE.leastHereMs;
  return looks < PACE.briskLooks ? PACE.leastMs : PACE.laterMs;
}

/** Gives back trouble that may pass, and throws any other. */
function passing(error: unknown): Error {
  if (error instanceof SchedulerError || error instanceof StoreError) return error;
  throw error;
}

function oncePerMessage(listener?: (message: string) => void) {
  const told = new Set<string>();
  return (message: string) => {
    if (!told.has(message)) listener?.(message);
    told.add(message);
  };
}
