import { isTerminal } from "@hpc/core";
import type { Attempt, Batch } from "../folder/progress.ts";
import type { Passenger } from "./batches.ts";
import type { Look } from "./engine.ts";
import type { BatchAnswer } from "./questions.ts";
import type { Evidence, Verdict } from "./verdict.ts";

/** The longest gap between polls while an attempt's end is in doubt. */
const DOUBT_POLL_MS = 60_000;

/** Records where an attempt that has not ended stands, and when to ask about it again. */
export function noteLive(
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
    if (receipt?.exit) patch.reason = `The program has ended. ${scheduler} has yet to say why.`;
  }
  draft.setAttempt(index, patch);
}

/** Whether `noteLive` would change nothing for an attempt that has no receipt. In a large array, that is most. */
export function isStillWaiting(
  batch: Batch,
  { slot, attempt }: Passenger,
  answer: BatchAnswer | null,
): boolean {
  if ((attempt.startedAt ?? attempt.doubtAt ?? attempt.missingAt) !== undefined) return false;
  const sighting = answer?.of(slot);
  if (!sighting) return !answer?.asked;
  return (
    attempt.state === "QUEUED" &&
    attempt.queuedAt !== undefined &&
    (sighting.state === "QUEUED" || (sighting.state === "RUNNING" && batch.pack > 1)) &&
    attempt.reason === sighting.reason &&
    attempt.remedy === sighting.remedy &&
    attempt.held === (sighting.held || undefined) &&
    attempt.estimatedStartAt === sighting.estimatedStartAt &&
    attempt.partition === (sighting.partition ?? attempt.partition)
  );
}

const NOT_WAITING = { reason: undefined, remedy: undefined, held: undefined, estimatedStartAt: undefined };

/** What the evidence says of an attempt, whatever the verdict. */
export function facts(evidence: Evidence, now: number): Partial<Attempt> {
  const { attempt, receipt, sighting, packed, gated, attached } = evidence;
  // A packed or gated script runs before its task does, so only the receipt can say that the task has started.
  const isRunning = sighting && sighting.state !== "QUEUED" && !packed && !gated;
  const reportedStart =
    sighting?.state === "RUNNING" ? (sighting.startedAt ?? now) : attached ? sighting?.startedAt : undefined;
  // A launch that failed leaves no receipt, and the job goes back to the queue.
  const known = !receipt && !attached && sighting?.state === "QUEUED" ? undefined : attempt.startedAt;
  const startedAt = known ?? receipt?.start?.at ?? (isRunning ? reportedStart : undefined);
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
