import { type Cause, isTerminal, type KillSign } from "@hpc/core";
import type { Attempt } from "../folder/progress.ts";
import type { Receipt } from "../folder/receipt.ts";
import { byExit, byReport, bySign, cancelled, type Ending, outOfMemoryInCgroup, requeue } from "./endings.ts";
import type { Sighting } from "./sighting.ts";

/** How long the files that a job wrote on another machine are given to show here. */
const FILE_DELAY_MS = 5000;
/** How long accounting is given to hear of a job that has left the queue. */
const ACCOUNTING_DELAY_MS = 20_000;
/** A kill that is reported this long after the program's clean exit did not cause it. */
const LATE_KILL_MS = 60_000;
/** While accounting is down, a job may be missing this many times longer before it is lost. */
const OUTAGE_PATIENCE = 15;

const KILLS: readonly (Cause | undefined)[] = ["OUT_OF_MEMORY", "TIME_LIMIT", "PREEMPTED", "NODE_FAILURE"];

/** All that is known of an attempt that has been handed to the scheduler. */
export interface Evidence {
  /** Its title, to start a sentence with. */
  scheduler: string;
  attempt: Attempt;
  receipt?: Receipt;
  /** The scheduler has started the same job again. */
  restarted: boolean;
  sighting?: Sighting;
  /** Set when the scheduler was asked at that time and did not know the job. */
  absentAt?: number;
  /** It may yet know: its accounting did not answer. */
  partial: boolean;
  /** A line about a kill, in the scheduler's log or on the program's stderr. */
  sign: KillSign | null;
  /** The wrapper had cause to leave without running the task. */
  mayBeSkipped: boolean;
  /** It shares its scheduler task with others, so the scheduler's word is not about it alone. */
  packed: boolean;
  gated: boolean;
  /** There is no wrapper. */
  attached: boolean;
}

export type Verdict =
  | { kind: "ended"; ending: Ending }
  /** It has ended, and the scheduler has made the next attempt itself. */
  | { kind: "requeued"; ending: Ending }
  /** It never ran and never will, so it can be sent again at no cost. */
  | { kind: "skipped" }
  /** `doubt`: it looks over, and the scheduler's word is awaited. */
  | { kind: "live"; doubt: boolean }
  | { kind: "missing"; lostAt: number };

/** Weighs the evidence. With no answer from the scheduler, only a clean receipt or a restart ends anything. */
export function judge(evidence: Evidence, now: number, lostAfterMs: number): Verdict {
  const { receipt, sighting, sign, packed } = evidence;
  const isClean = receipt?.exit?.mark === "clean";
  const isOver = sighting !== undefined && isTerminal(sighting.state);

  if (wasRequeued(evidence) && !(packed && isClean)) return { kind: "requeued", ending: requeue(evidence) };
  if (isClean) return ended(isOver && wasKilled(evidence, sighting) ? byReport(evidence) : byExit(evidence));
  if (isOver) return judgeReported(evidence, sighting, now);
  if (evidence.absentAt !== undefined) return judgeAbsent(evidence, evidence.absentAt, lostAfterMs);
  return { kind: "live", doubt: Boolean(receipt?.exit || sign || receipt?.signals.includes("TERM")) };
}

/** Whether a kill overturns a clean receipt. A scheduler that has missed a job's end kills it much later. */
function wasKilled({ receipt, packed }: Evidence, { cause, finishedAt = 0 }: Sighting): boolean {
  const isLate = cause !== "OUT_OF_MEMORY" && finishedAt - (receipt?.exit?.at ?? 0) > LATE_KILL_MS;
  return !packed && KILLS.includes(cause) && !isLate;
}

function wasRequeued({ attempt, receipt, restarted, sighting, attached }: Evidence): boolean {
  const before = attached ? attempt.restarts : receipt?.start?.restarts;
  return restarted || (before !== undefined && (sighting?.restarts ?? 0) > before);
}

function judgeReported(evidence: Evidence, sighting: Sighting, now: number): Verdict {
  const { attempt, receipt, sign, attached } = evidence;
  if (!receipt && evidence.gated && sighting.cause === "DEPENDENCY") return { kind: "skipped" };
  if (sighting.state === "CANCELLED") return ended(byReport(evidence));
  if (!receipt && evidence.mayBeSkipped && (evidence.packed || sighting.state !== "SUCCEEDED"))
    return { kind: "skipped" };
  if (KILLS.includes(sighting.cause)) return ended(byReport(evidence));
  if (sign && sign.cause !== "CANCELLED" && sign.cause !== "REQUEUED") return ended(bySign(evidence, sign));
  if (receipt?.oom) return ended(outOfMemoryInCgroup(evidence));
  if (receipt?.exit && (receipt.exit.code !== 0 || sighting.state === "SUCCEEDED" || evidence.packed)) {
    return ended(byExit(evidence));
  }
  const since = Math.min(sighting.finishedAt ?? now, attempt.doubtAt ?? now);
  if (!attached && !receipt?.exit && now - since < FILE_DELAY_MS) return { kind: "live", doubt: true };
  return ended(byReport(evidence));
}

function judgeAbsent(evidence: Evidence, absentAt: number, lostAfterMs: number): Verdict {
  const { attempt, receipt, sign } = evidence;
  if (sign?.cause === "CANCELLED") return ended(bySign(evidence, sign));
  if (!receipt && evidence.mayBeSkipped) return { kind: "skipped" };
  if (sign) return ended(bySign(evidence, sign));
  if (receipt?.oom) return ended(outOfMemoryInCgroup(evidence));
  if (attempt.stopAt !== undefined && !(receipt?.exit && receipt.exit.at < attempt.stopAt))
    return ended(cancelled(evidence));
  if (receipt?.exit) {
    const patience = evidence.partial ? lostAfterMs : Math.min(lostAfterMs, ACCOUNTING_DELAY_MS);
    const since = Math.min(receipt.exit.at, attempt.doubtAt ?? absentAt);
    return absentAt - since < patience ? { kind: "live", doubt: true } : ended(byExit(evidence));
  }
  const lostAt = (attempt.missingAt ?? absentAt) + lostAfterMs * (evidence.partial ? OUTAGE_PATIENCE : 1);
  if (absentAt < lostAt) return { kind: "missing", lostAt };
  const left = receipt
    ? "it left no exit record"
    : evidence.attached
      ? "how it ended is not on record"
      : "it never started";
  return ended({
    state: "LOST",
    reason: `${evidence.scheduler} no longer knows the job, and ${left}.`,
    evidence: [],
  });
}

function ended(ending: Ending): Verdict {
  return { kind: "ended", ending };
}
