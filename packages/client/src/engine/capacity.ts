import { createAnswers, type SharedAnswers } from "./answers.ts";
import type { Cluster, Engine } from "./engine.ts";
import { sharedPath } from "./poll.ts";

/** How long what the scheduler said of its capacity serves every submission. */
const CAPACITY_MS = 60_000;

const answersOf = new WeakMap<Cluster, SharedAnswers>();

/** Asks once in a while, whatever the number of jobs and processes. The answer has been through JSON, and is null on failure. */
export async function shared<Value>(
  engine: Engine,
  cluster: Cluster,
  key: string,
  ask: () => Promise<Value | null>,
): Promise<Value | null> {
  const stem = sharedPath(engine, cluster);
  const answers =
    answersOf.get(cluster) ?? createAnswers(engine.world, engine.hostOf(null), stem && `${stem}.answers`);
  answersOf.set(cluster, answers);
  return answers.get(key, CAPACITY_MS, async () => JSON.parse(JSON.stringify(await ask().catch(() => null))));
}
