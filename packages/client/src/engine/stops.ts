import { isTerminal, type JobAddress } from "@hpc/core";
import type { Folder } from "../folder/folder.ts";
import type { Batch } from "../folder/progress.ts";
import { addressOf, batchesWith, isLive, isWaitingHere, passengers } from "./batches.ts";
import type { Cluster, Look } from "./engine.ts";
import { revoke } from "./handover.ts";
import { answerFor } from "./questions.ts";

/** How long a submission that was given up on is still looked for, in case it got through late. */
const STRAY_MS = 5 * 60_000;

/** Carries out a user's cancel as far as can be done here, and keeps track of batches that must leave the queue. */
export async function applyStops(look: Look): Promise<void> {
  const { cluster, folder, draft, now, want } = look;
  for (const index of draft.progress.tasks.keys()) {
    const attempt = draft.attempt(index);
    if (attempt.stopAt === undefined || !isWaitingHere(attempt)) continue;
    const reason = "It was cancelled before it started.";
    draft.setAttempt(index, {
      state: "CANCELLED",
      reason,
      finishedAt: now,
      held: undefined,
      remedy: undefined,
    });
  }

  const askedAt = cluster.poll?.askedAt ?? 0;
  // Each poll comes twice as long after the order as the one before.
  const verify = (since: number) =>
    want(askedAt < since ? since : askedAt + Math.min(60_000, askedAt - since + 100));
  for (const batch of batchesWith(
    draft.progress,
    (attempt) => isLive(attempt) && attempt.stopAt !== undefined,
  )) {
    const stops = passengers(draft.progress, batch).map(({ attempt }) => attempt.stopAt);
    if (!stops.includes(undefined)) await revoke(look, batch);
    verify(stops.reduce((latest: number, at) => Math.max(latest, at ?? 0), 0));
  }
  for (const batch of draft.progress.batches.filter((each) => each.stray)) {
    const answer = answerFor(cluster.poll, folder.record, batch);
    const isQueued = answer?.all.some((sighting) => !isTerminal(sighting.state));
    const isKnown = batch.schedulerJobId !== undefined || answer?.all.length;
    if (answer?.asked && !isQueued && (isKnown || now - (batch.revokedAt ?? 0) > STRAY_MS)) {
      draft.setBatch(batch.token, { stray: undefined });
    } else if (isKnown) verify(batch.revokedAt ?? now);
  }
}

/** What to cancel. Only what the latest answer shows to be ours is named, as schedulers reuse ids. */
export function cancellations(cluster: Cluster, folder: Folder): JobAddress[] {
  const { progress, record } = folder;
  const stopping = batchesWith(progress, (attempt) => isLive(attempt) && attempt.stopAt !== undefined);
  return [...new Set([...stopping, ...progress.batches.filter((batch) => batch.stray)])].flatMap(
    (batch: Batch) => {
      const answer = answerFor(cluster.poll, record, batch);
      const alive = answer?.all.find((sighting) => !isTerminal(sighting.state));
      if (!answer || !alive) return [];
      const riders = passengers(progress, batch);
      const stopped = riders.filter(({ attempt }) => attempt.stopAt !== undefined);
      // A revoked copy that is running will leave by itself, unless it holds a claim that has yet to be seen.
      if (!stopped.length && answer.all.some((sighting) => sighting.state === "RUNNING")) return [];
      if (stopped.length === riders.length && !record.attached?.isPart)
        return [{ schedulerJobId: alive.schedulerJobId }];
      return [...new Set(stopped.map(({ slot }) => slot))].map((slot) => addressOf(batch, slot));
    },
  );
}
