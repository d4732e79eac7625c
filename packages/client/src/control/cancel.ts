import { isTerminal, SchedulerError, SubmitError } from "@hpc/core";
import type { Ref } from "../catalog/names.ts";
import { isLive } from "../engine/batches.ts";
import { update } from "../engine/update.ts";
import type { JobStatus } from "../status.ts";
import type { Tracker } from "../tracker.ts";
import { listIds, type Scope, scopesOf } from "./scope.ts";

/** The pauses between checks. Schedulers give a job half a minute or more to tidy up. */
const PAUSES_MS = [150, 350, 1000, 2000, 3500, 5000, 8000, 15_000, 15_000, 20_000];

/** Saves the wish first, so that whoever moves the job on next carries it out, whatever becomes of this process. */
export async function cancel(tracker: Tracker, refs: readonly Ref[]): Promise<JobStatus[]> {
  const { engine } = tracker;
  const scopes = scopesOf(tracker.catalog, refs);
  for (const scope of scopes) refuseSplittingPacks(scope);
  const stopAt = engine.world.now();
  for (const { folder, indices, isWhole } of scopes) {
    await update(engine, folder, (draft) => {
      const live = indices.filter((index) => isLive(draft.attempt(index)));
      for (const index of live) draft.setAttempt(index, { stopAt: draft.attempt(index).stopAt ?? stopAt });
      if (isWhole && live.length) draft.set({ cancelled: true });
    });
  }

  const places = scopes.map(({ folder }) => folder);
  for (let check = 0; ; check++) {
    await tracker.moveSome(places, { maxAge: 0, eager: false, atOnce: true });
    const jobs = refs.map((ref) => tracker.view(ref));
    const left = jobs.filter((job) => !isTerminal(job.state));
    if (!left.length) return jobs;
    const outage = left.every((job) => job.outage) ? left[0]?.outage : null;
    const pause = PAUSES_MS[check];
    if (outage || pause === undefined) {
      const trouble = outage
        ? `The scheduler did not answer (${outage.message})`
        : "The scheduler has not let go yet";
      throw new SchedulerError(
        `${trouble}, so ${listIds(left)} may still be running. The cancel is saved, and later hpc commands carry it out.`,
      );
    }
    await engine.world.sleep(pause);
  }
}

export function refuseSplittingPacks({ folder: { record }, isWhole }: Scope): void {
  if (isWhole || Number(record.spec.pack ?? 1) === 1) return;
  throw new SubmitError(
    `The tasks of ${record.id} are packed, so one cannot be stopped alone. Name the whole job.`,
  );
}
