import type { Client } from "@hpc/client";
import { SchedulerError } from "@hpc/core";
import { findOwnJob } from "../names.ts";
import { groupBy } from "../totals.ts";
import { countTasks, expandTasks } from "./arrays.ts";
import type { QueueEntry } from "./snapshot.ts";
import type { Station } from "./station.ts";

/**
 * Picks out the chosen rows that only the client can cancel for good, and gives the names by which it knows them.
 * One of its jobs may be several of the scheduler's, and goes as a whole only if all its listed tasks are chosen.
 */
export async function splitTracked(
  client: Client,
  station: Station,
  chosen: readonly QueueEntry[],
  listed: readonly QueueEntry[],
): Promise<{ tracked: string[]; others: QueueEntry[] }> {
  const ownerOf = await ownerFinder(client, station);
  const kindOf = ({ user, name }: QueueEntry) => JSON.stringify([user, name]);
  const kinds = new Set(chosen.map(kindOf));
  const related = listed.filter((row) => kinds.has(kindOf(row)));
  const owners = new Map<string, string | undefined>();
  for (const { schedulerJobId: id } of related) if (!owners.has(id)) owners.set(id, await ownerOf(id));
  const byOwner = (rows: readonly QueueEntry[]) => groupBy(rows, (row) => [owners.get(row.schedulerJobId)]);

  const [groups, wholes] = [byOwner(chosen), byOwner(related)];
  const tracked: string[][] = [];
  for (const [owner, rows] of groups) {
    if (owner === undefined) continue;
    if (countTasks(rows) === countTasks(wholes.get(owner) ?? [])) {
      tracked.push([owner]);
      continue;
    }
    for (const [id, tasks] of groupBy(expandTasks(rows), (row) => [row.schedulerJobId])) {
      const names = tasks.map(({ taskIndex }) => `${id}_${taskIndex}`);
      if ((await ownerOf(names[0] as string)) !== owner) {
        throw new SchedulerError(
          `${id} holds tasks of hpc's job ${owner} that cannot be picked by the scheduler's numbers, so nothing was cancelled. Cancel ${owner}, or one task as ${owner}.N.`,
        );
      }
      tracked.push(names);
    }
  }
  return { tracked: tracked.flat(), others: groups.get(undefined) ?? [] };
}

/** Gives the id of the active job on this cluster to which a scheduler's id belongs. */
async function ownerFinder(client: Client, { scheduler, host }: Station) {
  const active = (await client.list({ scheduler: scheduler.name })).filter((job) => job.host === host.alias);
  const ids = new Set(active.map((job) => withoutTask(job.id)));
  const latest = new Map(active.map((job) => [job.schedulerJobId, withoutTask(job.id)]));
  return async (name: string): Promise<string | undefined> => {
    if (!ids.size || latest.has(name)) return latest.get(name);
    const job = await findOwnJob(client, name);
    // The index also knows ended jobs and other clusters' jobs, whose ids may be the same.
    return job && ids.has(withoutTask(job.id)) ? withoutTask(job.id) : undefined;
  };
}

/** Jobs that were submitted together are the tasks of one. */
function withoutTask(id: string): string {
  return id.replace(/\.\d+$/, "");
}
