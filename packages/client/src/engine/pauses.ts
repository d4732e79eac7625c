import type { JobSpec } from "@hpc/core";
import type { Cluster, Engine } from "./engine.ts";
import { sharedPath } from "./poll.ts";

// When the scheduler turns one job away for now, no process offers it others of the same kind for a moment.
// The file is only a courtesy, so trouble with it is ignored.

export interface Pause {
  until: number;
  message: string;
}

/** Jobs with the same key run into the same submit limits. */
export function pauseKey({ account, qos, partition }: JobSpec): string {
  return JSON.stringify([account, qos, partition]);
}

export async function readPauses(engine: Engine, cluster: Cluster): Promise<void> {
  const path = sharedPath(engine, cluster);
  try {
    const shared: [string, Pause][] = JSON.parse(
      (path && (await engine.hostOf(null).readText(`${path}.pauses`))) || "[]",
    );
    for (const [key, pause] of shared) {
      if (pause.until > (cluster.pauses.get(key)?.until ?? 0)) cluster.pauses.set(key, pause);
    }
  } catch {}
}

export async function writePauses(engine: Engine, cluster: Cluster): Promise<void> {
  const path = sharedPath(engine, cluster);
  const pauses = [...cluster.pauses].filter(([, { until }]) => until > engine.world.now());
  if (!path || !pauses.length) return;
  try {
    await engine.hostOf(null).makeDirectory(engine.pollDirectory as string);
    await engine.hostOf(null).write(`${path}.pauses`, JSON.stringify(pauses));
  } catch {}
}
