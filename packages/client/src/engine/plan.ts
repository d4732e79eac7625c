import type { JobSpec, NativeDependency } from "@hpc/core";
import { formatArray, parseArray } from "@hpc/core/script";
import type { Batch } from "../folder/progress.ts";
import { requestedSpec } from "../folder/requests.ts";
import { batchesWith, isWaitingHere, newSender, passengers } from "./batches.ts";
import { gatesFor, type Link, nativeDependencies } from "./edges.ts";
import type { Look } from "./observe.ts";

/** How long a failed task waits for others of its array to fail, so that one submission serves them all. */
const GATHER_MS = 30_000;
/** No site's limit on arrays is asked for below this size, which nearly all allow. */
export const SAFE_ARRAY_SIZE = 1000;

/** Chooses the next tasks to hand over and claims them, in the draft. Null when none is ready. */
export function planBatch(look: Look, links: readonly Link[]): Batch | null {
  const { engine, cluster, folder, draft, now } = look;
  const { progress } = draft;
  const ready = readyTasks(look);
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
    token: `${folder.record.id}-${progress.sequence + 1}`,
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

/** Jobs with the same key run into the same submit limits. */
export function pauseKey({ account, qos, partition }: JobSpec): string {
  return JSON.stringify([account, qos, partition]);
}

export function parallelCap(spec: JobSpec): number | undefined {
  return (
    spec.maxParallel ??
    (spec.array?.includes("%")
      ? (parseArray(`0%${spec.array.split("%")[1]}`).maxParallel ?? undefined)
      : undefined)
  );
}

function readyTasks({ cluster, draft, now }: Look): number[] {
  const { tasks, throttle, batches } = draft.progress;
  // While one part is in doubt, so is the count of what is running.
  const isUnsettled = () => batchesWith(draft.progress).some((batch) => batch.schedulerJobId === undefined);
  const ready = [...tasks.keys()].filter((index) => {
    const attempt = draft.attempt(index);
    return (
      isWaitingHere(attempt) &&
      !attempt.held &&
      attempt.stopAt === undefined &&
      (attempt.notBefore ?? 0) <= now
    );
  });
  if (!ready.length || (throttle && now < throttle.notBefore) || (batches.length && isUnsettled())) return [];

  const isDue = (index: number) => {
    const { by, createdAt } = draft.attempt(index);
    const failedAt = tasks[index]?.at(-2)?.finishedAt ?? createdAt;
    return by === undefined || by === "user" || now - Math.min(createdAt, failedAt) >= GATHER_MS;
  };
  const isFree = cluster.scheduler.capabilities.embedded;
  const running = () =>
    batchesWith(draft.progress).some(
      (batch) => !ready.every((index) => tasks[index]?.at(-2)?.batch !== batch.token),
    );
  return isFree || ready.some(isDue) || !running() ? ready : [];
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
