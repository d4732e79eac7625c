import { Memory } from "@hpc/core";
import { suggestRequest } from "@hpc/policy";
import type { Ref } from "../catalog/names.ts";
import { placeKey } from "../engine/update.ts";
import type { Tracker } from "../tracker.ts";
import { runsOf } from "./history.ts";
import { measure } from "./measure.ts";

/** The pauses before asking what a job used, which accounting hears a moment after its end. */
const PAUSES_MS = [500, 1500];

export async function suggest(tracker: Tracker, ref: Ref): Promise<string | null> {
  const { engine, catalog } = tracker;
  const folder = engine.folders.get(placeKey(ref));
  const lastRun = () => runsOf(tracker.view(ref), folder).at(-1);
  const { state, tasks, finishedAt } = tracker.view(ref);
  const run = lastRun();
  if (state !== "SUCCEEDED" || tasks || !run) return null;

  // The scheduler is asked only if some answer could lead to a suggestion.
  if (folder && !run.peakMemory && suggestRequest({ ...run, peakMemory: Memory.mebibytes(1) })?.mem) {
    const isFresh = engine.world.now() - Date.parse(finishedAt as string) < 2000;
    for (const pause of isFresh ? PAUSES_MS : [0]) {
      await engine.world.sleep(pause);
      if (await measure(engine, [folder])) break;
    }
    await catalog.save([folder]);
  }
  return suggestRequest(lastRun() ?? run)?.reason ?? null;
}
