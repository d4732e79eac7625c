// `@hpc/client/internal/share`: lets many processes put one question to a scheduler.

import { createLocalHost } from "@hpc/host";
import type { Client } from "../api.ts";
import { digest } from "../digest.ts";
import { createAnswers, type SharedAnswers } from "../engine/answers.ts";
import { realWorld } from "../engine/world.ts";

const INDEX_FILES = ["index.db", "index.db-wal"];

export interface ClusterAnswers extends SharedAnswers {
  /** Tells this cluster from others, and suits a file's name. */
  readonly clusterId: string;
  /** How many milliseconds ago any process last submitted a job, or saw one change. */
  sinceJobsChanged(): Promise<number>;
}

/** The answers about the cluster where the client's new jobs go. */
export async function openSharedAnswers(client: Client): Promise<ClusterAnswers> {
  const { home, scheduler, host: alias = null, schedulerOptions } = await client.settings();
  const clusterId = digest(JSON.stringify([scheduler, alias, schedulerOptions]));
  const host = createLocalHost();
  return {
    ...createAnswers(realWorld, host, `${home}/polls/${clusterId}.answers`),
    clusterId,
    // Every such change is written to the index, whose dates cost less to read than opening it.
    async sinceJobsChanged() {
      const files = await Promise.all(
        INDEX_FILES.map((name) => host.stat(`${home}/${name}`).catch(() => null)),
      );
      const ages = files.flatMap((file) => (file?.size ? Date.now() - file.modifiedAt : []));
      return Math.min(...ages.filter((age) => age > -1));
    },
  };
}
