import type { Client, JobStatus } from "@hpc/client";
import type { QueueEntry } from "@hpc/monitoring";
import { naturalKey, sortedBy } from "../../model/order.ts";
import type { Work } from "../source.ts";

/** Finding every task reads a file of each. A larger array shows those that have failed, and those that run. */
const WHOLE = 200;
const MAX_RUNNING = 100;

/** Reads the tasks of the arrays that are unfolded, and again only when their counts have changed. */
export function taskReader(client: Client) {
  let known = new Map<string, { stamp: string; tasks: JobStatus[] }>();

  async function read({ id, tasks, schedulerJobId }: JobStatus, queue: readonly QueueEntry[]) {
    const [array] = await client.status([id]);
    const [location] = (tasks?.total ?? 0) <= WHOLE ? await client.locate([id]) : [];
    const names = [
      ...(array?.failedTasks ?? []).map(({ task }) => `${id}.${task}`),
      ...(location?.allotments ?? []).map((each) => each.id),
    ];
    const running = queue
      .filter((entry) => !location && entry.schedulerJobId === schedulerJobId && entry.state === "RUNNING")
      .slice(0, MAX_RUNNING)
      .map(({ taskIndex }) => `${schedulerJobId}_${taskIndex}`);
    const found = [
      ...(names.length ? await client.status([...new Set(names)]) : []),
      // Packed tasks have no name of the scheduler's.
      ...(running.length ? await client.status(running).catch(() => []) : []),
    ].filter((task) => task.id.startsWith(`${id}.`));
    return sortedBy([...new Map(found.map((task) => [task.id, task])).values()], (task) =>
      naturalKey(task.id),
    );
  }

  return async (arrays: readonly JobStatus[], queue: readonly QueueEntry[]): Promise<Work["tasks"]> => {
    const next: typeof known = new Map();
    for (const array of arrays) {
      const running = queue.filter((entry) => entry.schedulerJobId === array.schedulerJobId).length;
      const stamp = JSON.stringify([array.tasks, array.attempt, array.held, running]);
      const last = known.get(array.id);
      next.set(array.id, last?.stamp === stamp ? last : { stamp, tasks: await read(array, queue) });
    }
    known = next;
    return Object.fromEntries([...known].map(([id, { tasks }]) => [id, tasks]));
  };
}
