import type { Client } from "@hpc/client";
import { ConfigError, type SurveyScope } from "@hpc/core";
import { liveSource } from "../cluster/live.ts";
import { listsJobs } from "../cluster/station.ts";
import { SHARED_MS, type Source } from "../cluster/views.ts";

/**
 * The snapshots that processes share, but none from before the watch began: the user may just have submitted a
 * job, which such a snapshot would lack. Nor does it go back to an older one than it has given.
 */
export function openLookout(client: Client): Source {
  const source = liveSource(client);
  const beganAt = new Date().toISOString();
  const latest = new Map<string, string>();
  return {
    me: source.me,
    async look(scope: SurveyScope) {
      const key = JSON.stringify(scope);
      const oldest = latest.get(key) ?? beganAt;
      let snapshot = await source.look(scope, Math.min(SHARED_MS, Date.now() - Date.parse(oldest)));
      // An answer counts as new from when it came, but its question may be older. Then the next one is waited for.
      if (snapshot.takenAt < oldest) snapshot = await source.look(scope, 0);
      latest.set(key, snapshot.takenAt);
      return snapshot;
    },
  };
}

/** Without this, a plugin that lacks the ability would pass for one that is down, or for an empty cluster. */
export async function requireJobList(client: Client): Promise<void> {
  const site = await client.site();
  if (listsJobs(site)) return;
  throw new ConfigError(
    `${site.scheduler.title} has no way to list its jobs. They can be watched only by their ids.`,
  );
}
