import { isTerminal } from "@hpc/core";
import { batchesWith, passengers } from "../engine/batches.ts";
import { type Cluster, clusterOf, type Engine } from "../engine/engine.ts";
import type { Poll } from "../engine/poll.ts";
import { answerFor, questionKey, questionOf } from "../engine/questions.ts";
import { toSighting } from "../engine/sighting.ts";
import { latest, update } from "../engine/update.ts";
import type { Folder } from "../folder/folder.ts";
import type { Attempt, Batch } from "../folder/progress.ts";
import { describeSeats } from "../view/allotments.ts";

/** By then accounting has heard of a job's end, if it ever will. */
const SETTLED_MS = 60_000;

/**
 * A success is known from its receipt, before the scheduler has said how much memory it used. This asks, once for
 * all these folders, which share a cluster. What the wrapper saw makes up for a figure that is missing or lower.
 * True when there is nothing more to learn.
 */
export async function measure(engine: Engine, folders: readonly Folder[]): Promise<boolean> {
  const due = (folder: Folder) =>
    batchesWith(latest(engine, folder).progress, isUnmeasured).filter(
      (batch) => !batch.measured && batch.pack === 1,
    );
  const asked = folders.flatMap((folder) =>
    due(folder).map((batch) => [questionKey(batch), questionOf(folder.record, batch)] as const),
  );
  if (!folders[0] || !asked.length) return true;
  const cluster = await clusterOf(engine, folders[0].record.target);
  const answer = await cluster.connection.query(asked.map(([, question]) => question));
  if (answer.outcome === "unanswered") return true;

  const now = engine.world.now();
  const isSettled = ({ finishedAt = now }: Attempt) => now - finishedAt > SETTLED_MS;
  const poll: Poll = {
    askedAt: now,
    receivedAt: now,
    asked: asked.map(([key]) => key),
    sightings: answer.jobs.map(toSighting),
    recent: [],
  };
  for (const folder of folders) {
    const recorded = await recordedPeaks(cluster, latest(engine, folder), due(folder), now);
    await update(engine, folder, (draft) => {
      for (const batch of due(folder)) {
        const seen = answerFor(poll, folder.record, batch);
        for (const { index, slot, attempt } of passengers(draft.progress, batch, isUnmeasured)) {
          const sighting = seen?.of(slot);
          const isOver = sighting ? isTerminal(sighting.state) : answer.partial || isSettled(attempt);
          const peakMemory = Math.max(sighting?.peakMemory ?? 0, recorded.get(index) ?? 0);
          if (isOver && peakMemory) draft.setAttempt(index, { peakMemory });
        }
        if (!answer.partial && !passengers(draft.progress, batch, (each) => !isSettled(each)).length)
          draft.setBatch(batch.token, { measured: true });
      }
    });
  }
  return !folders.some((folder) => due(folder).length);
}

/** By the task's position. */
async function recordedPeaks(cluster: Cluster, folder: Folder, batches: readonly Batch[], now: number) {
  const seats = batches.flatMap((batch) =>
    passengers(folder.progress, batch, isUnmeasured).map((rider) => ({
      batch,
      slot: rider.slot,
      riders: [rider],
    })),
  );
  const allotments = await describeSeats(cluster, folder, seats, now);
  return new Map(seats.map(({ riders }, at) => [riders[0]?.index, allotments[at]?.recorded.peakMemoryBytes]));
}

function isUnmeasured({ state, peakMemory }: Attempt): boolean {
  return state === "SUCCEEDED" && peakMemory === undefined;
}
