import { HpcError, type JobAddress } from "@hpc/core";
import { UnreachableError } from "@hpc/host";
import type { Folder } from "../folder/folder.ts";
import { advance } from "./advance.ts";
import { batchesWith, isOpen } from "./batches.ts";
import { type Cluster, clusterKey, clusterOf, type Engine } from "./engine.ts";
import { ensurePoll, type Need, type Poll } from "./poll.ts";
import { questionsOf } from "./questions.ts";
import { cancellations } from "./stops.ts";
import { latest, placeKey } from "./update.ts";

/** A pass polls again, up to this many times, while what it has learnt calls for a newer answer. */
const ROUNDS = 3;

export interface PassOptions extends Pick<Need, "maxAge" | "atOnce" | "patience"> {
  /** Also poll for a job that no answer covers yet, or whose end is in doubt. */
  eager: boolean;
  /** Ask nothing while every job was handed over less than this long ago: a short one ends by its receipt. */
  grace?: number;
  /** The other open jobs, so that one question serves them too. */
  everyone?: () => Promise<Folder[]>;
  /** Hears of a job that could not be moved on. Default: a warning. */
  onTrouble?: (folder: Folder, error: HpcError) => void;
}

/** Moves several jobs on, with one poll and one cancel command for each cluster. */
export async function runPass(
  engine: Engine,
  folders: readonly Folder[],
  options: PassOptions,
): Promise<Folder[]> {
  const { onTrouble = (folder, error) => warnOf(engine, folder, error) } = options;
  const guard = async <Result>(
    folder: Folder,
    action: () => Promise<Result>,
  ): Promise<Result | undefined> => {
    try {
      return await action();
    } catch (error) {
      if (!(error instanceof HpcError)) throw error;
      onTrouble(folder, error);
    }
  };

  const groups = new Map<Cluster, Folder[]>();
  for (const folder of folders) {
    const cluster = await guard(folder, () => clusterOf(engine, folder.record.target));
    if (cluster && !groups.get(cluster)?.push(folder)) groups.set(cluster, [folder]);
  }
  const clusters = new Map(
    [...groups].flatMap(([cluster, members]) => members.map((folder) => [folder, cluster] as const)),
  );

  let wants = new Map<Cluster, number>();
  for (let round = 0; round < ROUNDS; round++) {
    const before = [...groups.keys()].map((cluster) => cluster.poll);
    await Promise.all(
      [...groups].map(([cluster, members]) =>
        poll(engine, cluster, members, options, wants.get(cluster), round),
      ),
    );
    if (round > 0 && [...groups.keys()].every((cluster, at) => cluster.poll === before[at])) break;

    wants = new Map();
    for (const layer of inDependencyOrder([...clusters.keys()])) {
      await inParallel(layer, async (folder) => {
        const cluster = clusters.get(folder) as Cluster;
        const at = await guard(folder, () => advance(engine, cluster, folder));
        if (at !== undefined && at <= engine.world.now())
          wants.set(cluster, Math.max(at, wants.get(cluster) ?? 0));
      });
    }
    await Promise.all([...groups].map(([cluster, members]) => cancelStopped(engine, cluster, members)));
    if (!options.eager || !wants.size) break;
  }
  return folders.map((folder) => latest(engine, folder));
}

export function warnOf(engine: Engine, folder: Folder, error: HpcError): void {
  if (error instanceof UnreachableError) engine.unreadable.set(folder.dir, error.message);
  else engine.warn(`Job ${folder.record.id}: ${error.message}`);
}

async function poll(
  engine: Engine,
  cluster: Cluster,
  members: Folder[],
  options: PassOptions,
  since: number | undefined,
  round: number,
) {
  const own = questionsOf(
    engine.world,
    members.map((folder) => latest(engine, folder)),
  );
  if (!own.size || (round > 0 && since === undefined)) return;
  const isYoung = (folder: Folder) =>
    batchesWith(latest(engine, folder).progress, isOpen).every(
      ({ createdAt, schedulerJobId }) =>
        schedulerJobId !== undefined && Math.abs(engine.world.now() - createdAt) < (options.grace ?? 0),
    );
  if (options.grace && !round && !cluster.scheduler.capabilities.embedded && members.every(isYoung)) return;
  const need: Need = {
    maxAge: round ? Number.POSITIVE_INFINITY : options.maxAge,
    since: options.atOnce && !round ? engine.world.now() : since,
    keys: options.eager ? [...own.keys()] : [],
    atOnce: options.atOnce && !round,
    patience: options.patience,
  };
  await ensurePoll(engine, cluster, need, async () => {
    const others = cluster.scheduler.capabilities.embedded ? [] : ((await options.everyone?.()) ?? []);
    const here = others.filter((folder) => clusterKey(folder.record.target) === cluster.key);
    return new Map([...questionsOf(engine.world, here), ...own]);
  });
}

const ordered = new WeakMap<Poll, Set<string>>();

/** Each answer gives rise to one order at most, so an order that fails is repeated only as often as we poll. */
async function cancelStopped(engine: Engine, cluster: Cluster, members: Folder[]): Promise<void> {
  if (!cluster.poll) return;
  const sent = ordered.get(cluster.poll) ?? new Set();
  ordered.set(cluster.poll, sent);
  const key = ({ schedulerJobId, taskIndex }: JobAddress) => `${schedulerJobId} ${taskIndex}`;
  const addresses = members
    .flatMap((folder) => cancellations(cluster, latest(engine, folder)))
    .filter((each) => !sent.has(key(each)));
  if (!addresses.length) return;
  for (const address of addresses) sent.add(key(address));
  const reply = await cluster.connection.cancel(addresses);
  if (reply.outcome === "failed")
    engine.warn(`${cluster.scheduler.title} did not take a cancel: ${reply.message}`);
}

/** Upstreams first, and within a layer the oldest first. */
function inDependencyOrder(folders: Folder[]): Folder[][] {
  const layers: Folder[][] = [];
  const depths = new Map<string, number>();
  for (const folder of folders.sort((a, b) => a.record.createdAt - b.record.createdAt)) {
    const depth =
      Math.max(-1, ...folder.record.upstreams.map((upstream) => depths.get(placeKey(upstream)) ?? -1)) + 1;
    depths.set(placeKey(folder), depth);
    if (!layers[depth]?.push(folder)) layers[depth] = [folder];
  }
  return layers;
}

/** All at once, so that a remote host serves them in the same round trips. It waits for all before it fails. */
async function inParallel<Item>(items: Item[], action: (item: Item) => Promise<void>): Promise<void> {
  for (const result of await Promise.allSettled(items.map(action)))
    if (result.status === "rejected") throw result.reason;
}
