import type { Client } from "@hpc/client";
import { ConfigError, type SurveyScope } from "@hpc/core";
import {
  openCluster,
  type QueueEntry,
  type QueueFilter,
  type Snapshot,
  toSnapshot,
} from "../cluster/index.ts";
import { stationOf, survey } from "../cluster/station.ts";
import { scopeOf } from "../cluster/views.ts";

/**
 * The answers that processes share, but none from before the watch began: the user may just have submitted a job,
 * which such an answer would lack.
 */
export interface Lookout {
  snapshot(): Promise<Snapshot>;
  queue(filter: QueueFilter): Promise<QueueEntry[]>;
  /** My jobs, asked for afresh. */
  myJobsNow(): Promise<QueueEntry[]>;
}

export function openLookout(client: Client): Lookout {
  const cluster = openCluster(client);
  const beganAt = Date.now();
  let own: Snapshot | undefined;

  async function take(scopeFor: (me: string) => SurveyScope): Promise<Snapshot> {
    const station = await stationOf(client);
    const { scheduler, user } = station;
    const takenAt = new Date();
    return toSnapshot(await survey(station, scopeFor(user)), { scheduler: scheduler.name, takenAt, user });
  }

  return {
    async snapshot() {
      const shared = await cluster.snapshot();
      if (Date.parse(shared.takenAt) >= beganAt) return shared;
      own ??= await take(() => ({}));
      return own;
    },
    queue: (filter) => cluster.queue(filter),
    async myJobsNow() {
      const { jobs, user } = await take(scopeOf);
      return jobs.filter((job) => job.user === user);
    },
  };
}

/** Without this, a plugin that lacks the ability would pass for one that is down, or for an empty cluster. */
export async function requireJobList(client: Client): Promise<void> {
  const { scheduler, connection } = await client.site();
  if (connection.capture && scheduler.readSurvey) return;
  throw new ConfigError(
    `${scheduler.title} has no way to list its jobs. They can be watched only by their ids.`,
  );
}
