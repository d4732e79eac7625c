import { type JobQuery, type QueryResult, StoreError } from "@hpc/core";
import { digest } from "../digest.ts";
import type { Cluster, Engine } from "./engine.ts";
import { covers } from "./questions.ts";
import { foldSightings, type Sighting, type SightingRun, toSighting, unfoldSightings } from "./sighting.ts";

/** How long an answer serves every process. */
export const SHARED_MS = 10_000;
const LEASE_MS = 150_000;
/** How long to wait for another process's answer. */
const PATIENCE_MS = 30_000;

/** One question to a scheduler about all open jobs, and its answer. */
export interface Poll {
  askedAt: number;
  receivedAt: number;
  asked: string[];
  sightings: Sighting[];
  partial?: string;
  /** Set when the scheduler did not answer. */
  failure?: string;
  /** When it last did. */
  answeredAt?: number;
  /** When the polls of the last minute were made. */
  recent: number[];
}

type SharedPoll = Omit<Poll, "sightings"> & { runs: SightingRun[] };

export interface Need {
  /** An answer that came longer ago than this will not do. */
  maxAge: number;
  /** Nor will one asked for before this time, or one that left out any of `keys`. These wait their turn. */
  since?: number;
  keys?: readonly string[];
  /** Serves a user's order, so it does not wait its turn. */
  atOnce?: boolean;
  /** How long it may sleep for its turn. */
  patience?: number;
}

/** Brings `cluster.poll` up to `need`, asking the scheduler only if no process has. */
export async function ensurePoll(
  engine: Engine,
  cluster: Cluster,
  need: Need,
  questions: () => Promise<Map<string, JobQuery>>,
): Promise<void> {
  while (cluster.polling) await cluster.polling;
  const polling = cluster.scheduler.capabilities.embedded
    ? ask(engine, cluster, questions, need)
    : share(engine, cluster, need, questions);
  const done = () => {
    cluster.polling = null;
  };
  cluster.polling = polling.then(done, done);
  await polling;
}

async function share(
  engine: Engine,
  cluster: Cluster,
  need: Need,
  questions: () => Promise<Map<string, JobQuery>>,
) {
  const { world } = engine;
  const began = world.now();
  const path = sharedPath(engine, cluster);
  const pause = () => pauseBefore(need, cluster.poll, world.now());
  if (pause() === null) return;

  for (;;) {
    const lease = path ? await takeLease(engine, path) : UNSHARED;
    let wait: number | null;
    try {
      if (path) await readShared(engine, cluster, path);
      wait = pause();
      if (wait === 0 && lease) {
        await ask(engine, cluster, questions, need);
        if (path && lease !== UNSHARED) await writeShared(engine, cluster, path);
        return;
      }
    } finally {
      lease?.release();
    }
    if (wait === null || wait > Math.max(0, began + (need.patience ?? 0) - world.now())) return;
    if (world.now() - began > PATIENCE_MS) {
      const failure = `${cluster.scheduler.title} has not answered another hpc process for ${PATIENCE_MS / 1000} s.`;
      cluster.poll = { ...emptyPoll(cluster.poll, began, world.now()), failure };
      return;
    }
    await world.sleep(wait || 25);
  }
}

/** The start of the names of the files through which processes share what they know of a cluster. */
export function sharedPath({ pollDirectory }: Engine, cluster: Cluster): string | null {
  return pollDirectory && `${pollDirectory}/${digest(cluster.key)}`;
}

/** Null when the poll will do. Otherwise, how long until it is this need's turn. */
function pauseBefore(need: Need, poll: Poll | null, now: number): number | null {
  if (!poll)
    return need.maxAge < Number.POSITIVE_INFINITY || need.since !== undefined || need.keys?.length ? 0 : null;
  // An answer from the future was stamped by a machine whose clock is ahead.
  if (now - poll.receivedAt > need.maxAge || poll.receivedAt - now > SHARED_MS) return 0;
  if (poll.askedAt >= (need.since ?? 0) && covers(poll, need.keys ?? [])) return null;
  if (need.atOnce) return 0;
  // The more polls there have been lately, the longer the gap, so that no run of kills can flood the scheduler.
  const count = poll.recent.filter((at) => now - at < 60_000).length;
  const gap = poll.failure === undefined ? Math.min(SHARED_MS, 200 * 1.5 ** count) : SHARED_MS;
  return Math.max(0, poll.receivedAt + gap - now);
}

async function ask(
  engine: Engine,
  cluster: Cluster,
  questions: () => Promise<Map<string, JobQuery>>,
  need: Need,
) {
  const askedAt = engine.world.now();
  const asked = await questions();
  const queries = [...asked.values()];
  const result: QueryResult = await cluster.connection
    .query(queries)
    .catch((error: Error) => ({ outcome: "unanswered", message: error.message }));

  const poll = { ...emptyPoll(cluster.poll, askedAt, engine.world.now()), asked: [...asked.keys()] };
  if (!need.atOnce && !cluster.scheduler.capabilities.embedded) poll.recent.push(askedAt);
  if (result.outcome === "unanswered") {
    cluster.poll = { ...poll, failure: result.message };
    return;
  }
  const wanted = new Set(queries.flatMap((query) => [query.schedulerJobId, query.token]).filter(Boolean));
  const reports = result.jobs.filter(
    (job) => wanted.has(job.schedulerJobId) || wanted.has(job.token ?? undefined),
  );
  cluster.poll = {
    ...poll,
    sightings: reports.map(toSighting),
    partial: result.partial,
    answeredAt: askedAt,
  };
}

function emptyPoll(previous: Poll | null, askedAt: number, receivedAt: number): Poll {
  const recent = (previous?.recent ?? []).filter((at) => askedAt - at < 60_000);
  return { askedAt, receivedAt, asked: [], sightings: [], answeredAt: previous?.answeredAt, recent };
}

/** Stands in for the lease where answers cannot be shared, as in a read-only home. */
const UNSHARED = { release() {} };

async function takeLease(engine: Engine, path: string) {
  try {
    await engine.hostOf(null).makeDirectory(engine.pollDirectory as string);
    return engine.world.tryLease(`${path}.lease`, LEASE_MS);
  } catch (error) {
    if (error instanceof StoreError) return UNSHARED;
    throw error;
  }
}

/** The file is only a cache, so one that cannot be read or written costs a poll and nothing more. */
async function readShared(engine: Engine, cluster: Cluster, path: string): Promise<void> {
  try {
    const text = (await engine.hostOf(null).readText(`${path}.json`)) ?? "";
    // The time comes first, which saves parsing an answer that this process already has.
    if (!(Number(/^\{"askedAt":([\d.]+)/.exec(text)?.[1]) > (cluster.poll?.askedAt ?? 0))) return;
    const { runs, ...shared }: SharedPoll = JSON.parse(text);
    cluster.poll = { ...shared, sightings: unfoldSightings(runs) };
  } catch {}
}

async function writeShared(engine: Engine, cluster: Cluster, path: string): Promise<void> {
  const { askedAt, sightings, ...rest } = cluster.poll as Poll;
  const shared: SharedPoll = { askedAt, ...rest, runs: foldSightings(sightings) };
  await engine
    .hostOf(null)
    .write(`${path}.json`, JSON.stringify(shared))
    .catch(() => {});
}
