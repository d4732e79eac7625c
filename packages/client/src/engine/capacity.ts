import { posix } from "node:path";
import type { Cluster, Engine } from "./engine.ts";
import { sharedPath } from "./poll.ts";

/** How long what the scheduler said of its capacity serves every submission. */
const CAPACITY_MS = 60_000;

const memos = new WeakMap<Cluster, Record<string, { at: number; value: unknown }>>();

/** Asks once in a while, whatever the number of jobs and processes. The file is a cache, so trouble with it is ignored. */
export async function shared<Value>(
  engine: Engine,
  cluster: Cluster,
  key: string,
  ask: () => Promise<Value | null>,
): Promise<Value | null> {
  const host = engine.hostOf(null);
  const stem = sharedPath(engine, cluster);
  const path = stem && `${stem}.capacity`;
  const isFresh = (entry?: { at: number }) =>
    entry !== undefined && Math.abs(engine.world.now() - entry.at) < CAPACITY_MS;
  const memo = memos.get(cluster) ?? {};
  memos.set(cluster, memo);
  if (path && !isFresh(memo[key])) {
    const stored = await host
      .readText(path)
      .then((text) => JSON.parse(text ?? "{}"))
      .catch(() => ({}));
    for (const name in stored) if (!isFresh(memo[name])) memo[name] = stored[name];
  }
  if (!isFresh(memo[key])) {
    const value = await ask().catch(() => null);
    memo[key] = { at: engine.world.now(), value: JSON.parse(JSON.stringify(value)) };
    const fresh = JSON.stringify(
      Object.fromEntries(Object.entries(memo).filter(([, entry]) => isFresh(entry))),
    );
    if (path)
      await host
        .makeDirectory(posix.dirname(path))
        .then(() => host.write(path, fresh))
        .catch(() => {});
  }
  return memo[key]?.value as Value | null;
}
