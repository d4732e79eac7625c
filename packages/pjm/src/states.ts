import type { JobReport } from "@hpc/core";
import type { Row } from "./listing.ts";

type Verdict = Pick<JobReport, "state" | "cause" | "reason" | "remedy" | "held" | "exitCode" | "signal">;

const SUSPENDED = { state: "RUNNING", reason: "It is suspended." } as const;
const SWAPPED = { state: "RUNNING", reason: "It is swapped out." } as const;

const ACTIVE: Readonly<Record<string, Verdict>> = {
  ACC: { state: "QUEUED", reason: "PJM is accepting it." },
  QUE: { state: "QUEUED", reason: "It waits for its turn." },
  HLD: { state: "QUEUED", held: true, reason: "It is held until released." },
  ERR: {
    state: "QUEUED",
    reason: "PJM has stopped it because of an error.",
    remedy: "It will not start by itself. Cancel it and submit it again, or ask the site to release it.",
  },
  SIN: { state: "QUEUED", reason: "Its files are being staged in." },
  RDY: { state: "QUEUED", reason: "Its files are staged in, and it waits for its nodes." },
  RNA: { state: "QUEUED", reason: "Its nodes are being made ready." },
  RNP: { state: "RUNNING", reason: "The site's prologue is running." },
  RUN: { state: "RUNNING" },
  RNE: { state: "RUNNING", reason: "The site's epilogue is running." },
  RNO: { state: "RUNNING", reason: "PJM is clearing up after it." },
  SOT: { state: "RUNNING", reason: "Its files are being staged out." },
  SPP: SUSPENDED,
  SPD: SUSPENDED,
  RSM: { state: "RUNNING", reason: "It is being resumed." },
  SWO: SWAPPED,
  SWD: SWAPPED,
  SWI: { state: "RUNNING", reason: "It is being swapped in." },
};

const ENDED: Readonly<Record<string, Verdict>> = {
  EXT: { state: "FAILED", reason: "PJM says that it has ended, but not how." },
  CCL: { state: "CANCELLED", reason: "It was cancelled." },
  RJT: { state: "FAILED", cause: "REJECTED", reason: "PJM rejected it." },
};

const failed = (reason: string, cause?: Verdict["cause"]): Verdict => ({
  state: "FAILED",
  reason,
  ...(cause && { cause }),
});

/** By PJM code, which says why the job manager ended a job. It outranks the script's own status. */
const CODES: Readonly<Record<string, Verdict>> = {
  1: { state: "CANCELLED", reason: "It was cancelled with pjdel." },
  2: failed("PJM rejected it.", "REJECTED"),
  3: failed("The site's own check rejected it.", "REJECTED"),
  6: { state: "CANCELLED", cause: "DEPENDENCY", reason: "An earlier step ruled it out." },
  7: failed("PJM ended it to clear the nodes for a deadline.", "PREEMPTED"),
  8: { state: "CANCELLED", reason: "The site's own check cancelled it." },
  9: failed("PJM was restarted, and the job may not run again."),
  11: { state: "TIMED_OUT", cause: "TIME_LIMIT", reason: "PJM ended it at its time limit." },
  12: failed("PJM ended it for passing its memory limit.", "OUT_OF_MEMORY"),
  13: failed("PJM ended it for passing its disk limit."),
  16: failed("Its folder or its log files could not be reached."),
  18: failed("It had run its minimum time, and made way for another job.", "PREEMPTED"),
  20: failed("One of its nodes went down.", "NODE_FAILURE"),
  21: failed("Its shell could not be started."),
  22: failed("The interconnect of one of its nodes failed.", "NODE_FAILURE"),
  23: failed("The kernel's OOM killer ended it.", "OUT_OF_MEMORY"),
  25: failed("A failover within the system did not succeed."),
  26: failed("The site's prologue or epilogue failed."),
  27: failed("The site's own handling of its resources failed."),
};

export function hasEnded({ st }: Row): boolean {
  return st in ENDED;
}

/** Whether the row says that the job has ended, and nothing of how. */
export function lacksEnding({ st, pc }: Row): boolean {
  return st === "EXT" && pc === undefined;
}

export function readState(row: Row, hasStarted: boolean): Verdict {
  const verdict = ACTIVE[row.st] ??
    readEnding(row) ?? { state: hasStarted ? "RUNNING" : "QUEUED", reason: `PJM calls its state ${row.st}.` };
  if (!row.ermsg || !verdict.reason) return verdict;
  return { ...verdict, reason: `${verdict.reason} PJM says: ${row.ermsg.replace(/\p{Cc}/gu, " ")}` };
}

function readEnding({ st, pc, ec, sn }: Row): Verdict | undefined {
  const plain = ENDED[st];
  if (!plain) return undefined;
  const code = Number(pc);
  if (code > 0) {
    const known = CODES[code] ?? (st === "EXT" ? failed("PJM ended it.") : plain);
    return { ...known, reason: `${known.reason?.slice(0, -1)} (PJM code ${code}).` };
  }
  if (st !== "EXT") return plain;
  if (Number(sn) > 0) return { ...failed(`It was killed by signal ${sn}.`, "SIGNAL"), signal: Number(sn) };
  const exitCode = Number(ec);
  if (exitCode > 0 && exitCode < 256) return { ...failed(`It exited with ${ec}.`, "EXIT_CODE"), exitCode };
  return code === 0 && exitCode === 0 ? { state: "SUCCEEDED", exitCode } : plain;
}
