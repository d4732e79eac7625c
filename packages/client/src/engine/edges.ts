import { type Condition, isTerminal, type JobState, type NativeDependency } from "@hpc/core";
import type { Folder } from "../folder/folder.ts";
import { layout } from "../folder/layout.ts";
import { type Batch, current } from "../folder/progress.ts";
import { taskIdsOf, type Upstream } from "../folder/record.ts";
import type { Edge } from "../status.ts";
import type { Gate } from "../wrapper/wrapper.ts";
import { addressOf, batchesWith, indicesOf, isLive, passengers } from "./batches.ts";
import { type Cluster, clusterKey, type Engine } from "./engine.ts";
import { hasStarted, stateOf } from "./summary.ts";

/** An edge with what is known of its upstream, whose folder may have been removed. */
export interface Link {
  upstream: Upstream;
  folder: Folder | null;
  status: Edge["status"];
}

export const CONDITION_WORDS: Record<Condition, string> = {
  success: "to succeed",
  failure: "to fail",
  started: "to start",
  any: "to end",
};

export function linkTo(
  { unreadable }: Engine,
  upstream: Upstream,
  folder: Folder | null,
  isSatisfied: boolean,
): Link {
  if (isSatisfied) return { upstream, folder, status: "satisfied" };
  // A folder that cannot be read just now says nothing either way.
  if (!folder) return { upstream, folder, status: unreadable.has(upstream.dir) ? "pending" : "impossible" };
  const { condition, index } = upstream;
  return {
    upstream,
    folder,
    status: edgeStatus(condition, stateOf(folder.progress, index), hasStarted(folder.progress, index)),
  };
}

export function edgeStatus(condition: Condition, state: JobState, started: boolean): Edge["status"] {
  if (condition === "started" && started) return "satisfied";
  if (!isTerminal(state)) return "pending";
  const isMet = { success: state === "SUCCEEDED", failure: state !== "SUCCEEDED", started: false, any: true };
  return isMet[condition] ? "satisfied" : "impossible";
}

/** What the scheduler can wait for in place of the pending edges. Null when the job must wait here instead. */
export function nativeDependencies(cluster: Cluster, links: readonly Link[]): NativeDependency[] | null {
  const all = links.filter((link) => link.status !== "satisfied").map((link) => express(cluster, link));
  return all.includes(null) ? null : (all as NativeDependency[][]).flat();
}

function express(cluster: Cluster, { upstream, folder }: Link): NativeDependency[] | null {
  if (!folder || clusterKey(folder.record.target) !== cluster.key) return null;
  const { condition, index } = upstream;
  const { progress, record } = folder;
  const live = (index === null ? progress.tasks : progress.tasks.slice(index, index + 1))
    .map(current)
    .filter(isLive);
  const batches = batchesWith(progress).filter((batch) => index === null || batch.token === live[0]?.batch);
  if (!batches.length || live.some((attempt) => attempt.batch === undefined)) return null;
  if (batches.some((batch) => batch.schedulerJobId === undefined || (index !== null && batch.pack > 1)))
    return null;
  // The scheduler would release these at the first bad attempt, and "failure" would need every part to fail.
  if ((condition === "any" || condition === "failure") && mayRunAgain(folder)) return null;
  if ((condition === "failure" || condition === "started") && index === null && progress.tasks.length > 1)
    return null;

  const supported = cluster.scheduler.capabilities.dependencies;
  const dependencies = batches.map((batch) => {
    const isWhole = index === null && !record.attached?.isPart;
    const rider = isWhole
      ? undefined
      : passengers(progress, batch).find((each) => each.index === (index ?? 0));
    const address = rider ? addressOf(batch, rider.slot) : { schedulerJobId: batch.schedulerJobId as string };
    // Where success cannot be waited for, the end can, and the gate tells the two apart.
    const isWeakened =
      condition === "success" &&
      !record.attached &&
      (!supported.includes("success") || (index === null && isTainted(folder, batch)));
    return { ...address, condition: isWeakened ? "any" : condition };
  });
  return dependencies.every((each) => supported.includes(each.condition)) ? dependencies : null;
}

/** Whether the scheduler is waiting for something that will never happen, though the edge itself is not impossible. */
export function isDeadEnd(dependency: NativeDependency, links: readonly Link[]): boolean {
  return links.some(({ upstream, folder }) => {
    const batch = folder?.progress.batches.find((each) => each.schedulerJobId === dependency.schedulerJobId);
    if (!folder || !batch) return false;
    if (dependency.condition !== "success") return batch.stray === true;
    if (upstream.index === null) return isTainted(folder, batch);
    return current(folder.progress.tasks[upstream.index]).batch !== batch.token;
  });
}

/** Whether one of a batch's tasks has ended badly or has left it. */
function isTainted({ progress }: Folder, batch: Batch): boolean {
  return (
    passengers(progress, batch, (attempt) => isLive(attempt) || attempt.state === "SUCCEEDED").length <
    indicesOf(batch).length
  );
}

function mayRunAgain({ record }: Folder): boolean {
  return ["onOom", "onTimeout", "onPreempt", "retry", "pack"].some((key) => record.spec[key] !== undefined);
}

export function gatesFor(links: readonly Link[]): Gate[] {
  return links.flatMap(({ upstream: { condition, index, dir }, folder, status }) => {
    if (status !== "pending" || !folder || folder.record.attached) return [];
    if (index === null)
      return [{ condition, dir, receipts: "*receipt", tasks: folder.progress.tasks.length }];
    return [
      { condition, dir, receipts: layout.taskFile(taskIdsOf(folder.record)[index], "receipt"), tasks: 1 },
    ];
  });
}
