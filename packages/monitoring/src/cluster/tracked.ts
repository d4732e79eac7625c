import type { Client } from "@hpc/client";
import { type JobAddress, NotFoundError, SchedulerError } from "@hpc/core";
import type { Station } from "./station.ts";
import { groupBy } from "./totals.ts";

/** Picks out the jobs that only the client can cancel for good, and gives names by which it knows them. */
export async function splitTracked(
  client: Client,
  { scheduler, host }: Station,
  addresses: readonly JobAddress[],
): Promise<{ tracked: string[]; others: JobAddress[] }> {
  const active = (await client.list({ scheduler: scheduler.name })).filter((job) => job.host === host.alias);
  if (!active.length) return { tracked: [], others: [...addresses] };
  const activeIds = new Set(active.map((job) => withoutTask(job.id)));
  const latest = new Map(active.map((job) => [job.schedulerJobId, withoutTask(job.id)]));
  const ownerOf = async (name: string): Promise<string | undefined> => {
    try {
      // The index also knows ended jobs and other clusters' jobs, whose ids may be the same.
      const id = withoutTask((await client.get(name)).id);
      return activeIds.has(id) ? id : undefined;
    } catch (error) {
      if (error instanceof NotFoundError) return undefined;
      throw error;
    }
  };

  const tracked: string[][] = [];
  const others: JobAddress[][] = [];
  for (const [id, some] of groupBy(addresses, ({ schedulerJobId }) => [schedulerJobId])) {
    const owner = latest.get(id) ?? (await ownerOf(id));
    const tasks = some.flatMap(({ taskIndex }) => (taskIndex === undefined ? [] : `${id}_${taskIndex}`));
    if (!owner) others.push(some);
    else if (!tasks[0]) tracked.push([owner]);
    else if (await ownerOf(tasks[0])) tracked.push(tasks);
    else {
      throw new SchedulerError(
        `${id} is hpc's job ${owner}, whose tasks cannot be picked by the scheduler's numbers, so nothing was cancelled. Cancel ${owner}, or one task as ${owner}.N.`,
      );
    }
  }
  return { tracked: [...new Set(tracked.flat())], others: others.flat() };
}

/** Jobs that were submitted together are the tasks of one. */
function withoutTask(id: string): string {
  return id.replace(/\.\d+$/, "");
}
