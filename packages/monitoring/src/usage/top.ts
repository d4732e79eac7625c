import { setTimeout } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import type { Client } from "@hpc/client";
import { Duration, NotFoundError, SchedulerError, StoreError } from "@hpc/core";
import { type InspectOptions, inspectorOf } from "./inspector.ts";
import type { JobLook } from "./look.ts";
import type { NamingOptions } from "./naming.ts";
import { notRunning, type Standing, standingOf } from "./running.ts";

export interface LookOptions extends InspectOptions, NamingOptions {}

export interface FollowOptions extends LookOptions {
  /** The pause between looks. Default 30s. */
  interval?: Duration | string;
  /** Aborting ends the looks, without an error. */
  signal?: AbortSignal;
  onWarning?: (message: string) => void;
}

/** A look may be a job step, which the scheduler must start and record, and of which a job has a limited number. */
const PACE = { leastMs: 5000, leastHereMs: 1000, briskLooks: 120, laterMs: 60_000, mostMs: 2 ** 31 - 1 };

/** A running job's processes and GPUs. It takes a second, over which CPU use is measured. */
export async function lookIntoJob(client: Client, id: string, options: LookOptions = {}): Promise<JobLook> {
  const job = await standingOf(client, id, options);
  if (job.outcome !== "running") throw notRunning(id, job);
  return (await inspectorOf(job, options))();
}

/** Looks until the job ends. It waits for a start and through retries, and only a first look that fails ends it. */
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
    if (job.outcome === "running") {
      inspect ??= await inspectorOf(job, options);
      const seen = await inspect().catch(passing);
      const { address } = job;
      // The scheduler is asked only when the job shows no sign of life.
      if (seen instanceof Error || !seen.nodes.some(({ processes }) => processes?.length))
        job = await standingNow();
      if (job.outcome === "ended" || signal?.aborted) return;
      if (job.outcome !== "running" || !isDeepStrictEqual(job.address, address)) inspect = undefined;
      else if (!(seen instanceof Error)) {
        seen.warnings.forEach(warn);
        looks++;
        yield seen;
      } else if (looks) {
        warn(seen.message);
        inspect = undefined;
      } else throw seen;
    } else warn(`${id} is not running. Waiting for it to start.`);

    const leastMs = leastPause(job, looks);
    if (askedMs < leastMs && job.outcome === "running")
      warn(
        `Looking every ${Duration.milliseconds(leastMs)}, and no more often, to leave the scheduler in peace.`,
      );
    await setTimeout(Math.min(Math.max(askedMs, leastMs), PACE.mostMs), undefined, { signal }).catch(
      () => {},
    );
    if (job.outcome === "waiting" && !signal?.aborted) job = await standingNow();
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
  if (job.outcome === "running" && job.site.scheduler.capabilities.embedded) return PACE.leastHereMs;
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
