import { isTerminal } from "@hpc/core";
import type { Draft } from "../folder/draft.ts";
import type { Folder } from "../folder/folder.ts";
import type { Attempt, Batch } from "../folder/progress.ts";
import type { Receipt } from "../folder/receipt.ts";
import { batchesWith, indicesOf, isOpen, isSending, type Passenger, passengers } from "./batches.ts";
import { conclude } from "./conclude.ts";
import { clip, withGpuError } from "./endings.ts";
import type { Cluster, Engine } from "./engine.ts";
import { Witness } from "./evidence.ts";
import { accept, takeBack, withdraw } from "./handover.ts";
import { answerFor, type BatchAnswer } from "./questions.ts";
import { type Evidence, judge, type Verdict } from "./verdict.ts";

/** The longest gap between polls while an attempt's end is in doubt. */
const DOUBT_POLL_MS = 60_000;

/** One look at one folder. */
export interface Look {
  engine: Engine;
  cluster: Cluster;
  folder: Folder;
  draft: Draft;
  now: number;
  /** Asks for an answer from the scheduler that is no older than `at`. */
  want(at: number): void;
}

/** Brings every attempt that the scheduler has up to date with the receipts, the logs and the latest answer. */
export async function observe(look: Look): Promise<void> {
  const { cluster, folder, draft } = look;
  const poll = (cluster.poll?.askedAt ?? 0) >= (draft.progress.askedAt ?? 0) ? cluster.poll : null;
  const witness = new Witness(cluster, folder);
  // A requeue or a twin leaves an attempt that may have news of its own.
  for (let again = true; again; ) {
    again = false;
    for (const batch of batchesWith(draft.progress, isOpen)) {
      if (await observeBatch(look, witness, batch, answerFor(poll, folder.record, batch))) again = true;
    }
  }
  if (draft.changed && poll && poll.failure === undefined)
    draft.set({ askedAt: Math.min(poll.askedAt, look.now) });
}

async function observeBatch(
  look: Look,
  witness: Witness,
  batch: Batch,
  answer: BatchAnswer | null,
): Promise<boolean> {
  const { engine, draft, now } = look;
  const riders = passengers(draft.progress, batch, isOpen);
  const receipts = await Promise.all(
    riders.map(({ index, attempt }) => witness.receipt(index, attempt.number)),
  );
  if (followClaims(look, batch, riders, receipts)) return true;

  if (batch.schedulerJobId === undefined) {
    const id =
      receipts.find((receipt) => receipt?.start)?.start?.schedulerJobId ?? answer?.all[0]?.schedulerJobId;
    if (id) accept(draft, batch, id, batch.createdAt);
    else if (isSending(engine.world, batch.sender)) return false;
    else if (answer?.asked) await withdraw(look, batch);
    else
      for (const { index } of riders)
        draft.setAttempt(index, { reason: "Its submission was cut short, and is being looked for." });
    return Boolean(id);
  }

  const siblings = await firstReceipts(witness, draft, batch, riders, receipts);
  const all = await Promise.all(
    riders.map((rider, at) =>
      witness.evidence(batch, rider, { receipt: receipts[at], sibling: siblings.get(rider.slot), answer }),
    ),
  );
  let requeued = false;
  for (const [at, { index }] of riders.entries()) {
    const evidence = all[at] as Evidence;
    const verdict = judge(evidence, now, engine.lostAfterMs);
    if (verdict.kind === "skipped") takeBack(draft, index);
    else if (verdict.kind === "live" || verdict.kind === "missing")
      noteLive(look, index, evidence, verdict, answer);
    else if (evidence.attempt.state !== "LOST" || verdict.ending.state !== "LOST") {
      let { ending } = verdict;
      if (ending.state === "FAILED" && evidence.receipt) {
        ending = withGpuError(ending, await witness.stderr(index, evidence.attempt.number, evidence.receipt));
      } else if (ending.state === "FAILED" && !evidence.sign) {
        const word = await witness.lastWord(batch);
        if (word) ending = { ...ending, evidence: [...ending.evidence, `The log says: ${clip(word)}`] };
      }
      conclude(look, index, { ...facts(evidence, now), ...ending }, evidence, verdict.kind === "requeued");
      requeued ||= verdict.kind === "requeued";
    }
  }
  return requeued;
}

/** A batch that was given up on may have got through after all. Whichever holds the claim carries the attempt. */
function followClaims(
  { draft }: Look,
  batch: Batch,
  riders: Passenger[],
  receipts: (Receipt | undefined)[],
): boolean {
  let moved = false;
  for (const [at, { index }] of riders.entries()) {
    const start = receipts[at]?.start;
    const holder = start && start.token !== batch.token ? draft.batch(start.token) : undefined;
    if (!start || !holder || !indicesOf(holder).includes(index)) continue;
    draft.setAttempt(index, { batch: holder.token });
    if (holder.schedulerJobId === undefined) accept(draft, holder, start.schedulerJobId, holder.createdAt);
    moved = true;
  }
  return moved;
}

/** For each packed slot in which a task waits, the receipt of the slot's first task, if that has started. */
async function firstReceipts(
  witness: Witness,
  draft: Draft,
  batch: Batch,
  riders: Passenger[],
  receipts: unknown[],
) {
  const found = new Map<number, Receipt | undefined>();
  if (batch.pack === 1) return found;
  for (const slot of new Set(riders.filter((_, at) => !receipts[at]).map((rider) => rider.slot))) {
    const index = indicesOf(batch)[slot * batch.pack] as number;
    const attempt = draft.progress.tasks[index]?.find((each) => each.batch === batch.token);
    found.set(slot, attempt && (await witness.receipt(index, attempt.number)));
  }
  return found;
}

function noteLive(
  { draft, now, want, engine }: Look,
  index: number,
  evidence: Evidence,
  verdict: Extract<Verdict, { kind: "live" | "missing" }>,
  answer: BatchAnswer | null,
): void {
  const { attempt, receipt, sighting, scheduler } = evidence;
  if (attempt.state === "LOST" && !sighting) return;
  const patch = facts(evidence, now);
  if (patch.startedAt !== undefined) Object.assign(patch, { state: "RUNNING", ...NOT_WAITING });
  if (sighting && !isTerminal(sighting.state)) {
    const { reason, remedy, held, estimatedStartAt } = sighting;
    const isQueued = patch.startedAt === undefined;
    Object.assign(
      patch,
      isQueued ? { state: "QUEUED", reason, remedy, held: held || undefined, estimatedStartAt } : {},
    );
    if (!isQueued && sighting.state === "RUNNING") patch.reason = reason;
  }
  if (sighting) patch.missingAt = undefined;
  if (attempt.state === "LOST")
    Object.assign(patch, { state: patch.state ?? "QUEUED", finishedAt: undefined });

  const askedAt = answer?.askedAt ?? 0;
  if (verdict.kind === "missing") {
    patch.missingAt = attempt.missingAt ?? askedAt;
    patch.reason = `${scheduler} does not list it. It counts as lost if nothing is heard of it soon.`;
    want(Math.min(verdict.lostAt, askedAt + Math.max(engine.lostAfterMs, askedAt - patch.missingAt)));
  } else if (verdict.doubt) {
    patch.doubtAt = attempt.doubtAt ?? now;
    // Each poll comes twice as long after the first sign as the one before.
    want(
      askedAt < patch.doubtAt
        ? patch.doubtAt
        : askedAt + Math.min(DOUBT_POLL_MS, askedAt - patch.doubtAt + 100),
    );
    if (receipt?.exit) patch.reason = `The program has ended, and ${scheduler} has yet to say why.`;
  }
  draft.setAttempt(index, patch);
}

const NOT_WAITING = { reason: undefined, remedy: undefined, held: undefined, estimatedStartAt: undefined };

/** What the evidence says of an attempt, whatever the verdict. */
function facts(evidence: Evidence, now: number): Partial<Attempt> {
  const { attempt, receipt, sighting, packed, gated, attached } = evidence;
  // A packed or gated script runs before its task does, so only the receipt can say that the task has started.
  const isRunning = sighting && sighting.state !== "QUEUED" && !packed && !gated;
  const reportedStart =
    sighting?.state === "RUNNING" ? (sighting.startedAt ?? now) : attached ? sighting?.startedAt : undefined;
  const startedAt = attempt.startedAt ?? receipt?.start?.at ?? (isRunning ? reportedStart : undefined);
  return {
    startedAt,
    queuedAt: attempt.queuedAt ?? (sighting || startedAt ? attempt.submittedAt : undefined),
    partition: sighting?.partition ?? attempt.partition,
    ...(receipt?.stdout && { stdout: receipt.stdout }),
    ...(receipt?.stderr && { stderr: receipt.stderr }),
    ...(attached && startedAt !== undefined && { restarts: attempt.restarts ?? sighting?.restarts }),
    ...(attached && sighting?.stdoutPath && { stdout: { path: sighting.stdoutPath, offset: 0 } }),
    ...(attached && sighting?.stderrPath && { stderr: { path: sighting.stderrPath, offset: 0 } }),
    ...(attempt.state === "LOST" && { foundAt: now }),
  };
}
