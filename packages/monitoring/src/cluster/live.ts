import type { Client } from "@hpc/client";
import type { SurveyScope } from "@hpc/core";
import { cancelJobs } from "./cancel.ts";
import { withFullNames } from "./full-names.ts";
import { saveOutput } from "./save.ts";
import type { Snapshot } from "./snapshot.ts";
import { capture, listsJobs, type Station, stationOf, survey } from "./station.ts";
import { toSnapshot } from "./to-snapshot.ts";
import type { ClusterOptions, LiveCluster } from "./view.ts";
import { createView, SHARED_MS, type Source, scopeOf } from "./views.ts";

/** The cluster where the client's new jobs go. Nothing is asked until it is used. */
export function openCluster(client: Client, options: ClusterOptions = {}): LiveCluster {
  const source = liveSource(client);
  const { open } = source;
  return {
    ...createView(source, options),
    async cancel(jobs, cancelOptions = {}) {
      const station = await open();
      return cancelJobs(jobs, {
        ...{ client, station, source, ...cancelOptions },
        forget: (users) =>
          station.answers.forget(
            [{}, { only: "nodes" as const }, ...[null, ...users].map(scopeOf)].map(keyOf),
          ),
      });
    },
    async save(folder) {
      const station = await open();
      const takenAt = new Date();
      const { files, survey } = await capture(station, {});
      for (const warning of survey.warnings ?? []) options.onWarning?.(warning);
      return saveOutput(folder, files, { ...station, takenAt });
    },
  };
}

export function liveSource(client: Client): Source & { open(): Promise<Station> } {
  let opened: Promise<Station> | undefined;
  const open = () => {
    opened ??= stationOf(client).catch((error) => {
      opened = undefined;
      throw error;
    });
    return opened;
  };
  return {
    open,
    me: async () => (await open()).user,
    look: async (scope, maxAgeMs = SHARED_MS) => share(await open(), scope, maxAgeMs),
  };
}

async function share(station: Station, scope: SurveyScope, maxAgeMs: number): Promise<Snapshot> {
  const { scheduler, answers, host, user } = station;
  const take = async () => {
    const takenAt = new Date();
    const snapshot = toSnapshot(await survey(station, scope), { scheduler: scheduler.name, takenAt, user });
    return scope.only ? snapshot : { ...snapshot, users: await withFullNames(snapshot.users, host, answers) };
  };
  if (scheduler.capabilities.embedded) return take();
  // Someone who has just submitted or cancelled a job expects their own queue to show it.
  const maxAge = scope.user === user ? Math.min(maxAgeMs, await answers.sinceJobsChanged()) : maxAgeMs;
  const whole = scope.only && listsJobs(station) && (await answers.peek<Snapshot>(keyOf({}), maxAge));
  return whole || answers.get(keyOf(scope), maxAge, take);
}

/** The number changes with the shape of a snapshot, as two versions of hpc may share a home. */
function keyOf({ only, user }: SurveyScope): string {
  return JSON.stringify(["snapshot", 1, only, user]);
}
