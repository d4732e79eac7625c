import type { ClusterAnswers } from "@hpc/client/internal/share";
import { Duration, type Host } from "@hpc/core";
import type { Snapshot } from "./snapshot.ts";

const KEY = "full names";
const KEPT_MS = 86_400_000;
const KEPT_AFTER_FAILURE_MS = 600_000;
/** The rest are asked for with the next snapshot. */
const BATCH = 2000;

type Known = [user: string, { fullName: string | null; until: number }][];

/** Asks the host's user directory, in one call, about those who are new. */
export async function withFullNames(
  users: Snapshot["users"],
  host: Host,
  answers: ClusterAnswers,
): Promise<Snapshot["users"]> {
  const kept = (await answers.peek<Known>(KEY, KEPT_MS))?.filter(([, { until }]) => until > Date.now()) ?? [];
  let known = new Map(kept);
  const missing = users
    .map(({ name }) => name)
    .filter((name) => !known.has(name) && /^\w[\w.@$-]*$/.test(name));
  if (missing.length) {
    const ask = async () => [...kept, ...(await lookUp(host, missing.slice(0, BATCH)))];
    known = new Map(await answers.get(KEY, 0, ask).catch(() => kept));
  }
  return users.map(({ name }) => ({ name, fullName: known.get(name)?.fullName ?? null }));
}

async function lookUp(host: Host, users: readonly string[]): Promise<Known> {
  const result = await host.exec("getent", ["passwd", ...users], { timeout: Duration.seconds(10) });
  // Status 2 means that some of them are unknown.
  const isAnswered = result.outcome === "exited" && [0, 2].includes(result.exitCode);
  const records = (isAnswered ? result.stdout : "").split("\n").map((line) => line.split(":"));
  const names = new Map(records.map(([user, , , , gecos]) => [user, gecos?.split(",")[0]?.trim()]));
  const until = Date.now() + (isAnswered ? KEPT_MS : KEPT_AFTER_FAILURE_MS);
  return users.map((user) => [user, { fullName: names.get(user) || null, until }]);
}
