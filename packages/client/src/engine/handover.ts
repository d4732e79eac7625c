import type { Draft } from "../folder/draft.ts";
import { layout } from "../folder/layout.ts";
import type { Batch } from "../folder/progress.ts";
import { passengers } from "./batches.ts";
import type { Look } from "./engine.ts";

/** Records that the scheduler has the batch. */
export function accept(draft: Draft, batch: Batch, schedulerJobId: string, at: number): void {
  draft.setBatch(batch.token, { schedulerJobId, sender: undefined });
  for (const { index, attempt } of passengers(draft.progress, batch)) {
    if (attempt.state !== "CREATED") continue;
    draft.setAttempt(index, {
      state: "SUBMITTED",
      submittedAt: attempt.submittedAt ?? at,
      reason: undefined,
    });
  }
}

/** Puts an attempt that never ran back among those that wait here. */
export function takeBack(draft: Draft, index: number): void {
  draft.setAttempt(index, {
    state: "CREATED",
    batch: undefined,
    startedAt: undefined,
    finishedAt: undefined,
    estimatedStartAt: undefined,
    doubtAt: undefined,
    missingAt: undefined,
    reason: undefined,
    remedy: undefined,
  });
}

/**
 * Forbids a batch to start anything more. The mark is on disk before the decision is saved, so whatever happens
 * next, a copy that turns up later leaves without running.
 */
export async function revoke({ cluster, folder, draft, now }: Look, batch: Batch): Promise<void> {
  if (batch.revokedAt !== undefined || folder.record.attached) return;
  await cluster.host.makeDirectory(layout.batch(folder.dir, batch.token));
  await cluster.host.write(layout.batchFile(folder.dir, batch.token, "revoked"), "", { durable: true });
  draft.setBatch(batch.token, { revokedAt: now });
}

/** Gives up on a batch that has started nothing. Its tasks wait here again, and it is cancelled if it is seen. */
export async function withdraw(look: Look, batch: Batch): Promise<void> {
  await revoke(look, batch);
  for (const { index } of passengers(look.draft.progress, batch)) takeBack(look.draft, index);
  look.draft.setBatch(batch.token, { stray: true, sender: undefined });
}
