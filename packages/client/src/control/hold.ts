import { isTerminal, type JobAddress, SchedulerError } from "@hpc/core";
import type { Ref } from "../catalog/names.ts";
import { addressOf, batchesWith, isLive, isWaitingHere, passengers } from "../engine/batches.ts";
import { type Cluster, clusterOf } from "../engine/engine.ts";
import { answerFor } from "../engine/questions.ts";
import { latest, update } from "../engine/update.ts";
import { type Attempt, current } from "../folder/progress.ts";
import type { JobStatus } from "../status.ts";
import type { Tracker } from "../tracker.ts";
import { refuseSplittingPacks } from "./cancel.ts";
import { listIds, type Scope, scopesOf } from "./scope.ts";

const PAUSES_MS = [0, 300, 1500];

/** Holds or releases the tasks that have not started, with one command for each cluster, and checks the result. */
export async function setHeld(tracker: Tracker, refs: readonly Ref[], held: boolean): Promise<JobStatus[]> {
  const { engine } = tracker;
  const verb = held ? "hold" : "release";
  const scopes = scopesOf(tracker.catalog, refs);
  for (const scope of scopes) refuseSplittingPacks(scope);
  const look = () =>
    tracker.moveSome(
      scopes.map(({ folder }) => folder),
      { maxAge: 0, eager: false, atOnce: true },
    );
  const views = () => refs.map((ref) => tracker.view(ref));
  const waitingOf = ({ folder, indices }: Scope) =>
    indices.map((index) => current(latest(engine, folder).progress.tasks[index])).filter(isUnstarted);

  const markWaiting = async () => {
    for (const { folder, indices } of scopes) {
      await update(engine, folder, (draft) => {
        for (const index of indices)
          if (isWaitingHere(draft.attempt(index))) draft.setAttempt(index, { held: held || undefined });
      });
    }
  };
  await markWaiting();
  await look();
  // The look may have found a failure, and so made a new attempt.
  await markWaiting();
  const outage = views().find((job) => job.outage)?.outage;
  if (outage)
    throw new SchedulerError(
      `Cannot ${verb}: the scheduler did not answer (${outage.message}). Try again later.`,
    );

  const orders = new Map<Cluster, JobAddress[]>();
  for (const scope of scopes) {
    const cluster = await clusterOf(engine, scope.folder.record.target);
    orders.set(cluster, [
      ...(orders.get(cluster) ?? []),
      ...addressesOf(cluster, { ...scope, folder: latest(engine, scope.folder) }, held),
    ]);
  }
  const complaints: string[] = [];
  for (const [{ connection, scheduler }, addresses] of orders) {
    if (!addresses.length) continue;
    const reply = (await connection[verb]?.(addresses)) ?? {
      outcome: "failed",
      message: `${scheduler.title} has no such command.`,
    };
    if (reply.outcome === "failed") complaints.push(reply.message);
  }

  const disobedient = () =>
    scopes.filter((scope) => waitingOf(scope).some((attempt) => Boolean(attempt.held) !== held));
  for (const pause of PAUSES_MS) {
    if (!disobedient().length) break;
    await engine.world.sleep(pause);
    await look();
  }
  if (disobedient().length) {
    const names = listIds(disobedient().map(({ folder }) => folder.record));
    throw new SchedulerError(`The scheduler did not ${verb} ${names}. ${complaints.join(" ")}`.trim());
  }
  const late = held ? views().filter((job) => !job.held) : [];
  if (late.length) {
    const fate = late.every((job) => isTerminal(job.state)) ? "ended" : "started";
    throw new SchedulerError(
      `Too late to hold ${listIds(late)}: already ${fate}.${fate === "started" ? " To stop a running job, cancel it." : ""}`,
    );
  }
  return views();
}

function isUnstarted(attempt: Attempt): boolean {
  return isLive(attempt) && attempt.state !== "RUNNING";
}

/** Only what the answer shows to be ours and queued is named. */
function addressesOf(
  cluster: Cluster,
  { folder: { record, progress }, indices, isWhole }: Scope,
  held: boolean,
): JobAddress[] {
  const chosen = new Set(indices);
  return batchesWith(progress).flatMap((batch) => {
    const answer = answerFor(cluster.poll, record, batch);
    const riders = passengers(progress, batch);
    const due = riders.filter(({ index, slot }) => {
      const sighting = answer?.of(slot);
      return chosen.has(index) && sighting?.state === "QUEUED" && Boolean(sighting.held) !== held;
    });
    if (!due.length || batch.schedulerJobId === undefined) return [];
    if (isWhole && due.length === riders.length && !record.attached?.isPart)
      return [{ schedulerJobId: batch.schedulerJobId }];
    return [...new Set(due.map(({ slot }) => slot))].map((slot) => addressOf(batch, slot));
  });
}
