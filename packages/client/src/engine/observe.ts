import type { Draft } from "../folder/draft.ts";
import { ENVIRONMENT_FILES, layout } from "../folder/layout.ts";
import type { Batch } from "../folder/progress.ts";
import type { Receipt } from "../folder/receipt.ts";
import {
  batchesWith,
  indicesOf,
  isOpen,
  isSending,
  isWaitingHere,
  type Passenger,
  passengers,
} from "./batches.ts";
import { conclude } from "./conclude.ts";
import { deciderFor } from "./decider.ts";
import { clip, type Ending, withGpuError, withLimitError } from "./endings.ts";
import type { Look } from "./engine.ts";
import { Witness } from "./evidence.ts";
import { accept, takeBack, withdraw } from "./handover.ts";
import { answerFor, type BatchAnswer } from "./questions.ts";
import { facts, isStillWaiting, noteLive } from "./standing.ts";
import { type Evidence, judge, type Verdict } from "./verdict.ts";

/** Brings every attempt that the scheduler has up to date with the receipts, the logs and the latest answer. */
export async function observe(look: Look): Promise<void> {
  const { cluster, folder, draft } = look;
  const poll = (cluster.poll?.askedAt ?? 0) >= (draft.progress.askedAt ?? 0) ? cluster.poll : null;
  const witness = new Witness(cluster, folder);
  for (const batch of draft.progress.batches.filter((each) => each.stray))
    await observeStray(look, witness, batch);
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
  const { engine, draft } = look;
  const riders = passengers(draft.progress, batch, isOpen);
  const receipts = await witness.receipts(riders);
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

  const news = [...riders.keys()].filter(
    (at) =>
      receipts[at] || look.folder.record.attached || !isStillWaiting(batch, riders[at] as Passenger, answer),
  );
  return weigh(
    look,
    witness,
    batch,
    answer,
    news.map((at) => riders[at] as Passenger),
    news.map((at) => receipts[at]),
  );
}

/** Judges these attempts, and records the verdicts. True when the scheduler has requeued one. */
async function weigh(
  look: Look,
  witness: Witness,
  batch: Batch,
  answer: BatchAnswer | null,
  riders: Passenger[],
  receipts: (Receipt | undefined)[],
): Promise<boolean> {
  const { engine, draft, now } = look;
  const siblings = await firstReceipts(witness, draft, batch, riders, receipts);
  const all = await Promise.all(
    riders.map((rider, at) =>
      witness.evidence(batch, rider, { receipt: receipts[at], sibling: siblings.get(rider.slot), answer }),
    ),
  );
  const verdicts = all.map((evidence) => judge(evidence, now, engine.lostAfterMs));
  const endings = await Promise.all(
    verdicts.map(
      (verdict, at) =>
        "ending" in verdict &&
        explain(look, witness, batch, riders[at] as Passenger, all[at] as Evidence, verdict.ending),
    ),
  );
  const decide = await deciderFor(look.folder.record, endings);
  let requeued = false;
  for (const [at, { index }] of riders.entries()) {
    const evidence = all[at] as Evidence;
    const verdict = verdicts[at] as Verdict;
    if (verdict.kind === "skipped") takeBack(draft, index);
    else if (verdict.kind === "live" || verdict.kind === "missing")
      noteLive(look, index, evidence, verdict, answer);
    else if (evidence.attempt.state !== "LOST" || verdict.ending.state !== "LOST") {
      const ending = endings[at] as Ending;
      conclude(
        look,
        index,
        { ...facts(evidence, now), ...ending },
        evidence,
        verdict.kind === "requeued",
        decide,
      );
      requeued ||= verdict.kind === "requeued";
    }
  }
  if (endings.some(Boolean) && !passengers(draft.progress, batch, isOpen).length) {
    await Promise.all(
      ENVIRONMENT_FILES.map((file) =>
        look.cluster.host.remove(layout.batchFile(look.folder.dir, batch.token, file)),
      ),
    );
  }
  return requeued;
}

/** Looks in the logs for what lay behind a failure. */
async function explain(
  { cluster }: Look,
  witness: Witness,
  batch: Batch,
  { index, attempt }: Passenger,
  { receipt, sign }: Evidence,
  ending: Ending,
): Promise<Ending> {
  if (ending.state !== "FAILED") return ending;
  if (receipt) {
    const stderr = await witness.stderr(index, attempt.number, receipt);
    return withLimitError(withGpuError(ending, stderr), () => cluster.scheduler.readFailure?.(stderr));
  }
  const word = sign ? undefined : await witness.lastWord(batch);
  return word ? { ...ending, evidence: [...ending.evidence, `The log says: ${clip(word)}`] } : ending;
}

/** A batch that was given up on may have started a task before it saw that it was revoked. */
async function observeStray(look: Look, witness: Witness, batch: Batch): Promise<void> {
  const riders = indicesOf(batch)
    .map((index) => ({ index, attempt: look.draft.attempt(index) }))
    .filter(({ attempt }) => isWaitingHere(attempt));
  const receipts = await witness.receipts(riders);
  followClaims(look, undefined, riders, receipts);
}

/** Whichever batch holds the claim carries the attempt, and not the `present` one. */
function followClaims(
  { draft }: Look,
  present: Batch | undefined,
  riders: { index: number }[],
  receipts: (Receipt | undefined)[],
): boolean {
  const holders = new Map<Batch, string>();
  for (const [at, { index }] of riders.entries()) {
    const start = receipts[at]?.start;
    const holder = start && start.token !== present?.token ? draft.batch(start.token) : undefined;
    if (!start || !holder || !indicesOf(holder).includes(index)) continue;
    draft.setAttempt(index, { batch: holder.token });
    holders.set(holder, start.schedulerJobId);
  }
  for (const [holder, id] of holders) accept(draft, holder, holder.schedulerJobId ?? id, holder.createdAt);
  return holders.size > 0;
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
