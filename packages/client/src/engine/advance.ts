import type { Folder } from "../folder/folder.ts";
import { layout } from "../folder/layout.ts";
import { type Batch, current } from "../folder/progress.ts";
import { barStrays } from "./bar.ts";
import { batchesWith, forsake, isWaitingHere } from "./batches.ts";
import { applyEdges, linksOf, rewire } from "./dependencies.ts";
import type { Link } from "./edges.ts";
import type { Cluster, Engine, Look } from "./engine.ts";
import { revoke } from "./handover.ts";
import { observe } from "./observe.ts";
import { recordOutcome } from "./outcome.ts";
import { readPauses, writePauses } from "./pauses.ts";
import { planBatch, readyTasks, SAFE_ARRAY_SIZE } from "./plan.ts";
import { send } from "./send.ts";
import { applyStops } from "./stops.ts";
import { latest, placeKey, update } from "./update.ts";
import { ensureWakers } from "./wakers.ts";

/**
 * Moves one job on: reads what has happened, decides, and claims and sends what comes next. Anyone may call
 * it at any time. Returns the time from which it would like a new answer from the scheduler, if any.
 */
export async function advance(engine: Engine, cluster: Cluster, start: Folder): Promise<number> {
  engine.unsaved.delete(placeKey(start));
  let wanted = Number.POSITIVE_INFINITY;
  const want = (at: number) => {
    wanted = Math.min(wanted, at);
  };
  const change = <Result>(action: (look: Look) => Result | Promise<Result>) =>
    update(engine, start, (draft, folder) =>
      action({ engine, cluster, folder, draft, now: engine.world.now(), want }),
    );

  const links = await change(async (look) => {
    const links = await linksOf(engine, look.folder);
    await barStrays(look);
    await observe(look);
    if (links.length) await applyEdges(look, links);
    if (links.length) await rewire(look, links);
    await applyStops(look);
    return links;
  });

  let claimed: Batch | null = null;
  const handOver = async () => {
    if (latest(engine, start).progress.throttle) await readPauses(engine, cluster);
    for (;;) {
      const batch = await change(async (look) => {
        claimed = await claimNext(look, links);
        return claimed;
      });
      if (!batch) return;
      const reply = await send(engine, cluster, latest(engine, start), batch, links);
      await change((look) => recordOutcome(look, batch, reply));
      if (reply.outcome === "unknown") want(engine.world.now());
      if (reply.outcome !== "refused") continue;
      await Promise.all([
        cluster.host.remove(layout.batch(start.dir, batch.token)),
        writePauses(engine, cluster),
      ]);
    }
  };
  if (readyTasks(cluster, latest(engine, start).progress, engine.world.now()).length) {
    await cluster.inHand(handOver).finally(() => forsake(engine.world, claimed?.sender));
  }
  await ensureWakers(engine, cluster, latest(engine, start), links);
  return wanted;
}

async function claimNext(look: Look, links: readonly Link[]): Promise<Batch | null> {
  await learnLimits(look);
  const batch = planBatch(look, links);
  if (!batch) return null;
  // Nothing that came before may start beside it, as the scheduler's own requeue of a lost job would.
  const live = batchesWith(look.draft.progress);
  for (const old of look.draft.progress.batches.filter((each) => !live.includes(each)))
    await revoke(look, old);
  return batch;
}

async function learnLimits({ cluster, folder, draft }: Look): Promise<void> {
  const { tasks, maxArraySize } = draft.progress;
  const slots = tasks.length / Number(folder.record.spec.pack ?? 1);
  if (maxArraySize !== undefined || slots <= SAFE_ARRAY_SIZE || !tasks.map(current).some(isWaitingHere))
    return;
  const limits = await cluster.connection.limits?.();
  draft.set({ maxArraySize: limits ? (limits.maxArraySize ?? SAFE_ARRAY_SIZE) : tasks.length });
}
