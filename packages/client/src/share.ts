// `@hpc/client/share`: lets many processes put one question to a scheduler.
import { createLocalHost } from "@hpc/host";
import type { Client } from "./api.ts";
import { digest } from "./catalog/likeness.ts";
import { createAnswers, type SharedAnswers } from "./engine/answers.ts";
import { realWorld } from "./engine/world.ts";

export type { SharedAnswers };

/** The answers about the cluster where the client's new jobs go. `clusterId` tells it from others, and suits a file's name. */
export async function openSharedAnswers(client: Client): Promise<SharedAnswers & { clusterId: string }> {
  const { home, scheduler, host = null, schedulerOptions } = await client.settings();
  const clusterId = digest(JSON.stringify([scheduler, host, schedulerOptions]));
  return { clusterId, ...createAnswers(realWorld, createLocalHost(), `${home}/polls/${clusterId}.answers`) };
}
