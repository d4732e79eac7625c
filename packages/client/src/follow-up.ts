import type { Registry } from "@hpc/core";
import { createLocalHost } from "@hpc/host";
import { isLive, isWaitingHere } from "./engine/batches.ts";
import { linksOf } from "./engine/dependencies.ts";
import { clusterKey, clusterOf, type Engine } from "./engine/engine.ts";
import { loadConnected } from "./engine/graph.ts";
import { runPass } from "./engine/pass.ts";
import { latest, load, update } from "./engine/update.ts";
import { ensureWakers } from "./engine/wakers.ts";
import { realWorld } from "./engine/world.ts";
import type { Folder } from "./folder/folder.ts";
import { layout } from "./folder/layout.ts";
import { current } from "./folder/progress.ts";
import { loadRegistry } from "./load-registry.ts";
import { Courier } from "./notify/courier.ts";

/** How long a follow-up job stays for a verdict or a back-off, before it leaves that to another. */
const LINGER_MS = 3 * 60_000;
const TICK_MS = 500;

/**
 * What a follow-up job runs: `args` are those that its entry point was given. It moves one job and its
 * dependants on, through their folders alone. `registry` holds what the entry point itself brings.
 */
export async function runFollowUp(args: readonly string[], registry: Registry): Promise<void> {
  const [dir = "", key] = args;
  const host = createLocalHost();
  const engine: Engine = {
    registry,
    world: realWorld,
    hostOf: () => host,
    pollDirectory: null,
    lostAfterMs: 2 * 60_000,
    isFollowUp: true,
    warn: (message) => console.error(message),
    folders: new Map(),
    unsaved: new Map(),
    unreadable: new Map(),
    connected: new Map(),
  };
  const start = await load(engine, { host: null, dir });
  if (!start) return;
  const nearby = async () =>
    (await loadConnected(engine, [start])).filter(
      (each) => clusterKey(each.record.target) === clusterKey(start.record.target),
    );

  let courier: Courier | undefined;
  try {
    engine.registry = await loadRegistry(
      (await nearby()).flatMap(({ record }) => record.followUp?.modules ?? []),
      registry,
    );
    const cluster = await clusterOf(engine, start.record.target);
    const deadline = realWorld.now() + LINGER_MS;
    for (let pause = TICK_MS; ; pause *= 1.3) {
      const moved = await runPass(engine, await nearby(), {
        maxAge: Math.max(2000, pause * 2),
        eager: true,
        patience: 2000,
      });
      const home = moved.find(({ record }) => record.notify)?.record.notify?.home;
      if (home) courier ??= new Courier(engine, home);
      await courier?.see(moved);
      if (!isWorthStaying(latest(engine, start), key, deadline) || realWorld.now() > deadline) break;
      await realWorld.sleep(pause);
    }
    await update(engine, start, (draft) => {
      draft.set({
        wakers: draft.progress.wakers?.map((waker) =>
          waker.key === key ? { ...waker, sender: undefined, spent: true } : waker,
        ),
      });
    });
    await ensureWakers(engine, cluster, latest(engine, start), await linksOf(engine, latest(engine, start)));
    if (cluster.poll?.failure !== undefined && !((await cluster.scheduler.detect?.(host)) ?? true))
      throw new Error(cluster.poll.failure);
  } catch (error) {
    await host.write(layout.followUpFailure(dir), `a follow-up job failed: ${(error as Error).message}`);
    throw error;
  } finally {
    await courier?.close();
  }
}

function isWorthStaying({ record, progress }: Folder, key: string | undefined, deadline: number): boolean {
  if (progress.noFollowUps) return false;
  const covers = new Set<string | undefined>(progress.wakers?.find((waker) => waker.key === key)?.covers);
  const isFree = progress.satisfied.length === record.upstreams.length;
  return progress.tasks.map(current).some((attempt) => {
    if (!isLive(attempt)) return false;
    if (!isWaitingHere(attempt)) return covers.has(attempt.batch) || attempt.state === "CREATED";
    return (
      isFree &&
      !attempt.held &&
      Math.max(attempt.notBefore ?? 0, progress.throttle?.notBefore ?? 0) < deadline
    );
  });
}
