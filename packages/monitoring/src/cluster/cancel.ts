import { setTimeout } from "node:timers/promises";
import type { Client } from "@hpc/client";
import { type JobAddress, SchedulerError } from "@hpc/core";
import { refuseOwnNames } from "../names.ts";
import { groupBy } from "../totals.ts";
import { countTasks, expandTasks, foldArrays } from "./arrays.ts";
import { rowsNamed } from "./job-ids.ts";
import { matchingRows, userOf } from "./select-jobs.ts";
import type { QueueEntry } from "./snapshot.ts";
import { type Station, survey } from "./station.ts";
import { toSnapshot } from "./to-snapshot.ts";
import { splitTracked } from "./tracked.ts";
import type { CancelOptions, QueueFilter } from "./view.ts";
import { type Source, scopeOf, withPartitions } from "./views.ts";

/** The pauses between checks. Schedulers give a job half a minute or more to tidy up. */
const PAUSES_MS = [200, 800, 2000, 4000, 8000, 15_000, 20_000, 20_000];

interface Context extends CancelOptions {
  client: Client;
  station: Station;
  source: Source;
  /** Drops the shared answers that list these users' jobs. */
  forget(users: readonly (string | null)[]): Promise<void>;
}

/** It asks the scheduler afresh, as a shared answer could lack a job or show one in a state that it has left. */
export async function cancelJobs(
  target: readonly string[] | QueueFilter,
  context: Context,
): Promise<QueueEntry[]> {
  const { client, station, confirm } = context;
  const isIds = (value: typeof target): value is readonly string[] => Array.isArray(value);
  const { rows, snapshot } = await (isIds(target)
    ? findNamed(target, context)
    : findMatching(target, context));
  if (!rows.length || (confirm && !(await confirm(foldArrays(rows))))) return [];

  const { tracked, others } = await splitTracked(client, station, rows, snapshot.jobs);
  const addresses = addressesOf(others, snapshot.jobs);
  const users = [...new Set(rows.map(({ user }) => user))];
  try {
    const outcomes = await Promise.allSettled([
      tracked.length && client.cancel(tracked),
      others.length && cancelOthers(station, addresses, users.length === 1 ? (users[0] ?? null) : null),
    ]);
    for (const outcome of outcomes) if (outcome.status === "rejected") throw outcome.reason;
  } finally {
    await context.forget(users);
  }
  return foldArrays(rows).map((row) => ({
    ...row,
    ...{ state: "CANCELLED", held: false, reason: null, remedy: null, estimatedStartAt: null },
    tasks: row.tasks && { ...row.tasks, byState: { CANCELLED: row.tasks.total } },
  }));
}

async function findNamed(ids: readonly string[], { client, station }: Context) {
  try {
    const { jobs, snapshot } = await list(station, null);
    return { rows: rowsNamed(ids, snapshot.jobs, jobs), snapshot };
  } catch (error) {
    await refuseOwnNames(client, ids);
    throw error;
  }
}

async function findMatching(filter: QueueFilter, { station, source }: Context) {
  const { snapshot } = await list(station, userOf(filter, station.user));
  return { rows: matchingRows(await withPartitions(snapshot, filter, source), filter), snapshot };
}

async function list(station: Station, user: string | null) {
  const found = await survey(station, scopeOf(user));
  const origin = { scheduler: station.scheduler.name, takenAt: new Date(), user: station.user };
  return { jobs: found.jobs ?? [], snapshot: toSnapshot(found, origin) };
}

/** An array goes as a whole only if all its tasks are chosen. */
function addressesOf(chosen: readonly QueueEntry[], all: readonly QueueEntry[]): JobAddress[] {
  const listed = groupBy(all, (row) => [row.schedulerJobId]);
  return [...groupBy(chosen, (row) => [row.schedulerJobId])].flatMap(([schedulerJobId, rows]) =>
    countTasks(rows) === countTasks(listed.get(schedulerJobId) ?? [])
      ? { schedulerJobId }
      : expandTasks(rows).map(({ taskIndex }) => ({ schedulerJobId, taskIndex: taskIndex ?? undefined })),
  );
}

async function cancelOthers(
  station: Station,
  addresses: readonly JobAddress[],
  user: string | null,
): Promise<void> {
  const { title } = station.scheduler;
  const reply = await station.connection.cancel(addresses);
  if (reply.outcome === "failed")
    throw new SchedulerError(`${title} did not cancel every job. ${reply.message}`);

  const keyOf = (id: string, task?: number | null) => `${id} ${task ?? ""}`;
  const doomed = new Set(addresses.map(({ schedulerJobId, taskIndex }) => keyOf(schedulerJobId, taskIndex)));
  const split = new Set(
    addresses.flatMap(({ schedulerJobId, taskIndex }) => (taskIndex === undefined ? [] : schedulerJobId)),
  );
  let left: string[] = [];
  for (const pause of PAUSES_MS) {
    await setTimeout(pause);
    const rows = (await list(station, user)).snapshot.jobs
      .flatMap((row) => (split.has(row.schedulerJobId) ? expandTasks([row]) : row))
      .filter(
        (row) =>
          doomed.has(keyOf(row.schedulerJobId)) || doomed.has(keyOf(row.schedulerJobId, row.taskIndex)),
      );
    left = [...new Set(rows.map((row) => row.schedulerJobId))];
    if (!left.length) return;
  }
  const ids = `${left.slice(0, 5).join(", ")}${left.length > 5 ? ` and ${left.length - 5} more` : ""}`;
  throw new SchedulerError(`${title} took the order, but still lists ${ids}. Look again with hpc queue.`);
}
