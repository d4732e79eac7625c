import { isTerminal } from "@hpc/core";
import { batchesWith, passengers } from "../engine/batches.ts";
import { clusterOf, type Engine } from "../engine/engine.ts";
import type { Poll } from "../engine/poll.ts";
import { answerFor, questionKey, questionOf } from "../engine/questions.ts";
import { toSighting } from "../engine/sighting.ts";
import { latest, update } from "../engine/update.ts";
import type { Folder } from "../folder/folder.ts";
import type { Attempt } from "../folder/progress.ts";

/** By then accounting has heard of a job's end, if it ever will. */
const SETTLED_MS = 60_000;

/**
 * A success is known from its receipt, which does not say how much memory it used. This asks the scheduler, once
 * for all these folders, which share a cluster. True when there is nothing more to learn.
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
  const { connection } = await clusterOf(engine, folders[0].record.target);
  const answer = await connection.query(asked.map(([, question]) => question));
  if (answer.outcome === "unanswered") return true;

  const now = engine.world.now();
  const poll: Poll = {
    askedAt: now,
    receivedAt: now,
    asked: asked.map(([key]) => key),
    sightings: answer.jobs.map(toSighting),
    recent: [],
  };
  for (const folder of folders) {
    await update(engine, folder, (draft) => {
      for (const batch of due(folder)) {
        const seen = answerFor(poll, folder.record, batch);
        for (const { index, slot } of passengers(draft.progress, batch, isUnmeasured)) {
          const sighting = seen?.of(slot);
          if (sighting && isTerminal(sighting.state))
            draft.setAttempt(index, { peakMemory: sighting.peakMemory });
        }
        const isSettled = ({ finishedAt = now }: Attempt) => now - finishedAt > SETTLED_MS;
        if (!answer.partial && !passengers(draft.progress, batch, (attempt) => !isSettled(attempt)).length)
          draft.setBatch(batch.token, { measured: true });
      }
    });
  }
  return !folders.some((folder) => due(folder).length);
}

function isUnmeasured({ state, peakMemory }: Attempt): boolean {
  return state === "SUCCEEDED" && peakMemory === undefined;
}
