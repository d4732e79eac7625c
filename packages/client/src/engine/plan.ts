import type { JobSpec, NativeDependency } from "@hpc/core";
import { formatArray } from "@hpc/core/script";
import { type Batch, current, type Progress } from "../folder/progress.ts";
import { requestedSpec } from "../folder/requests.ts";
import { batchesWith, isWaitingHere, newSender, newToken, passengers } from "./batches.ts";
import { gatesFor, type Link, nativeDependencies } from "./edges.ts";
import type { Cluster, Look } from "./engine.ts";
import { pauseKey } from "./pauses.ts";

/** How long a failed task waits for others of its array to fail, so that one submission serves them all. */
const GATHER_MS = 30_000;
/** No site's limit on arrays is asked for below this size, which nearly all allow. */
export const SAFE_ARRAY_SIZE = 1000;

/** Chooses the next tasks to hand over and claims them, in the draft. Null when none is ready. */
export function planBatch(look: Look, links: readonly Link[]): Batch | null {
  const { engine, cluster, folder, draft, now } = look;
  const { progress } = draft;
  const ready = readyTasks(cluster, progress, now);
  if (ready[0] === undefined) return null;
  const after = nativeDependencies(cluster, links);
  if (!after || (after.length && progress.waitsHere)) return null;

  const { request } = draft.attempt(ready[0]);
  const spec = requestedSpec(folder.record, progress, request);
  const pause = cluster.pauses.get(pauseKey(spec));
  if (pause && now < pause.until) {
    if (!progress.throttle)
      draft.set({ throttle: { notBefore: pause.until, refusals: 0, message: pause.message } });
    return null;
  }

  const pack = spec.pack ?? 1;
  const alike = ready.filter((index) => draft.attempt(index).request === request);
  const fit = fitUnderCap(look, spec, Math.min(Math.ceil(alike.length / pack), largestArray(look)));
  if (!fit) return null;
  const { arrays } = cluster.scheduler.capabilities;
  const isArray = arrays !== undefined && folder.record.tasks !== null && fit.slots >= (arrays.minSize ?? 1);
  const chosen = alike.slice(0, (isArray ? fit.slots : 1) * pack);

  const batch: Batch = {
    token: newToken(folder.record.id, progress.sequence + 1),
    tasks: formatArray(chosen),
    request,
    pack,
    firstIndex: isArray ? arrays.firstIndex : null,
    createdAt: now,
    sender: newSender(engine.world),
    ...(after.length && { after }),
    ...(fit.behind.length && { behind: fit.behind }),
    ...(gatesFor(links).length && { gated: true }),
  };
  draft.set({ sequence: progress.sequence + 1, batches: [...progress.batches, batch] });
  for (const index of chosen)
    draft.setAttempt(index, { batch: batch.token, reason: undefined, remedy: undefined });
  return batch;
}

export function parallelCap({ maxParallel, array }: JobSpec): number | undefined {
  return maxParallel ?? (Number(array?.split("%")[1]) || undefined);
}

/** The tasks that nothing but their dependencies and the scheduler's limits keep here. */
export function readyTasks(cluster: Cluster, progress: Progress, now: number): number[] {
  const { tasks, throttle } = progress;
  const ready = [...tasks.keys()].filter((index) => {
    const attempt = current(tasks[index]);
    return (
      isWaitingHere(attempt) &&
      !attempt.held &&
      attempt.stopAt === undefined &&
      (attempt.notBefore ?? 0) <= now
    );
  });
  if (!ready.length || now < (throttle?.notBefore ?? 0)) return [];
  const live = batchesWith(progress);
  // While one part is in doubt, so is the count of what is running.
  if (live.some((batch) => batch.schedulerJobId === undefined)) return [];

  const tokens = new Set<string | undefined>(live.map((batch) => batch.token));
  const isGathering = (index: number) => {
    const [{ by, createdAt }, failed] = [current(tasks[index]), tasks[index]?.at(-2)];
    return (
      by !== "user" &&
      tokens.has(failed?.batch) &&
      now - Math.min(createdAt, failed?.finishedAt ?? createdAt) < GATHER_MS
    );
  };
  return cluster.scheduler.capabilities.embedded || !ready.every(isGathering) ? ready : [];
}

function largestArray({ draft: { progress } }: Look): number {
  return Math.min(
    progress.maxArraySize ?? Number.POSITIVE_INFINITY,
    progress.throttle?.size ?? Number.POSITIVE_INFINITY,
  );
}

/** One cap holds across all parts of an array: a new part waits behind the others, or takes only the room left. */
function fitUnderCap(
  { cluster, draft }: Look,
  spec: JobSpec,
  slots: number,
): { slots: number; behind: NativeDependency[] } | null {
  const cap = parallelCap(spec);
  if (cap === undefined) return { slots, behind: [] };
  const live = batchesWith(draft.progress);
  const used = live.reduce(
    (sum, batch) => sum + new Set(passengers(draft.progress, batch).map(({ slot }) => slot)).size,
    0,
  );
  if (used + slots <= cap) return { slots, behind: [] };

  const { arrays, dependencies } = cluster.scheduler.capabilities;
  if (arrays?.maxParallel && !live.length) return { slots, behind: [] };
  if (arrays?.maxParallel && dependencies.includes("any") && !draft.progress.waitsHere) {
    return {
      slots,
      behind: live.map((batch) => ({ schedulerJobId: batch.schedulerJobId as string, condition: "any" })),
    };
  }
  return used < cap ? { slots: cap - used, behind: [] } : null;
}
