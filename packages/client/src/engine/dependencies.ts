import type { NativeDependency } from "@hpc/core";
import type { Folder } from "../folder/folder.ts";
import { layout } from "../folder/layout.ts";
import type { Batch } from "../folder/progress.ts";
import { canonical } from "../folder/requests.ts";
import { batchesWith, isLive, passengers } from "./batches.ts";
import { CONDITION_WORDS, isDeadEnd, type Link, linkTo, nativeDependencies } from "./edges.ts";
import type { Cluster, Engine, Look } from "./engine.ts";
import { withdraw } from "./handover.ts";
import { SHARED_MS } from "./poll.ts";
import { stateOf } from "./summary.ts";
import { loadOrWarn, placeKey } from "./update.ts";

/** A job's edges. An upstream that this pass has already read is not read again. */
export function linksOf(engine: Engine, { record, progress }: Folder): Promise<Link[]> {
  return Promise.all(
    record.upstreams.map(async (upstream, at) => {
      const isSatisfied = progress.satisfied.includes(at);
      const folder =
        engine.folders.get(placeKey(upstream)) ?? (isSatisfied ? null : await loadOrWarn(engine, upstream));
      return linkTo(engine, upstream, folder, isSatisfied);
    }),
  );
}

/** Notes the edges that are met, and ends a job that has an impossible one. */
export async function applyEdges(look: Look, links: readonly Link[]): Promise<void> {
  const { cluster, folder, draft, now } = look;
  const satisfied = links.flatMap((link, at) => (link.status === "satisfied" ? [at] : []));
  if (satisfied.length === links.length && draft.progress.satisfied.length < links.length) {
    for (const { token } of batchesWith(draft.progress).filter((batch) => batch.gated)) {
      await cluster.host.makeDirectory(layout.batch(folder.dir, token));
      await cluster.host.write(layout.batchFile(folder.dir, token, "cleared"), "");
    }
  }
  draft.set({ satisfied });

  const impossible = links.find((link) => link.status === "impossible");
  if (!impossible) return;
  for (const batch of batchesWith(draft.progress)) {
    if (!hasBegun(look, batch)) await withdraw(look, batch);
  }
  const { upstream } = impossible;
  const fate = impossible.folder
    ? `ended as ${stateOf(impossible.folder.progress, upstream.index)}`
    : "has been removed";
  const reason = `It needed ${upstream.id} ${CONDITION_WORDS[upstream.condition]}, and that job ${fate}.`;
  for (const index of draft.progress.tasks.keys()) {
    const attempt = draft.attempt(index);
    if (!isLive(attempt) || attempt.batch !== undefined) continue;
    draft.setAttempt(index, {
      state: "CANCELLED",
      cause: "DEPENDENCY",
      reason,
      finishedAt: now,
      held: undefined,
    });
  }
}

/** By now a scheduler has saved a change, or has crashed and forgotten it. */
const SAVED_MS = 60_000;

const failures = new WeakMap<Cluster, Map<string, number>>();

/** Points the scheduler at the upstreams' newest attempts. Where it cannot be told, the job is submitted afresh. */
export async function rewire(look: Look, links: readonly Link[]): Promise<void> {
  const { cluster, draft, now } = look;
  const failedAt = failures.get(cluster) ?? new Map<string, number>();
  failures.set(cluster, failedAt);
  for (const batch of batchesWith(draft.progress)) {
    if (!batch.after || batch.schedulerJobId === undefined || hasBegun(look, batch)) continue;
    const after = nativeDependencies(cluster, links);
    if (!after || !needsRewiring(look, batch, after, links)) continue;
    if (!cluster.connection.setDependencies) {
      await withdraw(look, batch);
      continue;
    }
    if (now - (failedAt.get(batch.token) ?? 0) < SHARED_MS) continue;
    const live = new Set(batchesWith(draft.progress).map((each) => each.schedulerJobId));
    const behind = (batch.behind ?? []).filter((each) => live.has(each.schedulerJobId));
    const reply = await cluster.connection.setDependencies(batch.schedulerJobId, [...after, ...behind]);
    if (reply.outcome === "failed") {
      failedAt.set(batch.token, now);
      continue;
    }
    draft.setBatch(batch.token, { after, freedAt: batch.after.length && !after.length ? now : undefined });
    draft.set({ askedAt: now });
    for (const { index } of passengers(draft.progress, batch))
      draft.setAttempt(index, { reason: undefined, remedy: undefined });
  }
}

function needsRewiring(
  { draft, now }: Look,
  batch: Batch,
  wanted: NativeDependency[],
  links: readonly Link[],
): boolean {
  const present = new Set(batch.after?.map(canonical));
  if (wanted.some((each) => !present.has(canonical(each)))) return true;
  const spare =
    batch.after?.filter((each) => !wanted.some((other) => canonical(other) === canonical(each))) ?? [];
  const isBlocked = passengers(draft.progress, batch).some(({ attempt }) => attempt.remedy !== undefined);
  if (isBlocked && now - (batch.freedAt ?? now) > SAVED_MS) return true;
  return spare.some((each) => isBlocked || isDeadEnd(each, links));
}

function hasBegun({ draft }: Look, batch: Batch): boolean {
  return passengers(draft.progress, batch, (attempt) => attempt.startedAt !== undefined).length > 0;
}
