import type { Client, JobStatus } from "@hpc/client";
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
  const byId = new Map(active.map((job) => [job.id, job]));
  const bySchedulerId = new Map(active.map((job) => [job.schedulerJobId, job]));
  // The index also knows ended jobs and other clusters' jobs, whose ids may be the same.
  const ownerOf = async (name: string): Promise<JobStatus | undefined> => {
    try {
      const { id } = await client.get(name);
      return byId.get(id) ?? byId.get(id.replace(/\.\d+$/, ""));
    } catch (error) {
      if (error instanceof NotFoundError) return undefined;
      throw error;
    }
  };

  const tracked: string[][] = [];
  const others: JobAddress[][] = [];
  for (const [id, some] of groupBy(addresses, ({ schedulerJobId }) => [schedulerJobId])) {
    // Jobs that were submitted together share one array, and only the index names them all at once.
    const owner = (await ownerOf(id)) ?? bySchedulerId.get(id);
    const tasks = some.flatMap(({ taskIndex }) => (taskIndex === undefined ? [] : `${id}_${taskIndex}`));
    if (!owner) others.push(some);
    else if (!tasks[0]) tracked.push([owner.id]);
    else if (await ownerOf(tasks[0])) tracked.push(tasks);
    else {
      throw new SchedulerError(
        `${id} is hpc's job ${owner.id}, whose tasks cannot be picked by the scheduler's numbers, so nothing was cancelled. Cancel ${owner.id}, or one task as ${owner.id}.N.`,
      );
    }
  }
  return { tracked: [...new Set(tracked.flat())], others: others.flat() };
}
