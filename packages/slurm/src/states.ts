import type { Facts } from "./record.ts";

export type Verdict = Pick<Facts, "state" | "rawState" | "cause" | "reason" | "held" | "exitCode" | "signal">;

/** How a script ended, as far as Slurm's record shows. */
export type Exit = Pick<Facts, "cause" | "reason" | "exitCode" | "signal">;

const REQUEUED = { state: "QUEUED", reason: "Slurm is putting it back in the queue." } as const;
const REQUEUED_HELD = {
  state: "QUEUED",
  held: true,
  reason: "It was requeued, and is held until released.",
} as const;

const STATES = new Map<string, Omit<Verdict, "rawState">>(
  Object.entries({
    PENDING: { state: "QUEUED" },
    CONFIGURING: { state: "QUEUED", reason: "Its nodes are being made ready." },
    EXPEDITING: REQUEUED,
    REQUEUED,
    REQUEUE_FED: REQUEUED,
    REQUEUE_HOLD: REQUEUED_HELD,
    SPECIAL_EXIT: REQUEUED_HELD,
    RESV_DEL_HOLD: { state: "QUEUED", held: true, reason: "It is held because its reservation was deleted." },
    REVOKED: { state: "QUEUED", reason: "Another cluster of the federation has taken it." },

    RUNNING: { state: "RUNNING" },
    RESIZING: { state: "RUNNING" },
    SIGNALING: { state: "RUNNING" },
    SUSPENDED: { state: "RUNNING", reason: "It is suspended." },
    STOPPED: { state: "RUNNING", reason: "It is stopped, and keeps its CPUs." },
    COMPLETING: { state: "RUNNING", reason: "Slurm is clearing up after it." },
    STAGE_OUT: { state: "RUNNING", reason: "Its files are being staged out." },

    COMPLETED: { state: "SUCCEEDED" },
    FAILED: { state: "FAILED", reason: "Slurm says that it failed." },
    CANCELLED: { state: "CANCELLED", reason: "It was cancelled." },
    TIMEOUT: { state: "TIMED_OUT", cause: "TIME_LIMIT", reason: "Slurm ended it at its time limit." },
    DEADLINE: { state: "TIMED_OUT", reason: "It could not finish before its deadline." },
    OUT_OF_MEMORY: { state: "FAILED", cause: "OUT_OF_MEMORY", reason: "Slurm says OUT_OF_MEMORY." },
    PREEMPTED: { state: "FAILED", cause: "PREEMPTED", reason: "Slurm preempted it for another job." },
    NODE_FAIL: { state: "FAILED", cause: "NODE_FAILURE", reason: "One of its nodes failed." },
    BOOT_FAIL: { state: "FAILED", cause: "NODE_FAILURE", reason: "One of its nodes failed to boot." },
  } as const),
);

const EXIT_PAIR = /^(\d+):(\d+)$/;
const MAX_SIGNAL = 64;
/** What is left of Slurm's error 4021, "could not connect IO", when it is read as a signal. */
const NO_LOG_SIGNAL = 53;
/** With 128 added these are the shell's words for ABRT, KILL, SEGV and TERM, and at least as likely. */
const DOUBTFUL_CODES = [6, 9, 11, 15];

/** Null when the text is no state at all. A state that is merely unfamiliar has not ended. */
export function readState(rawState: string, exit: Exit, hasStarted: boolean): Verdict | null {
  const [, word, uid] = /^([A-Z][A-Z_]+)\+?(?: by (-?\d+))?$/.exec(rawState) ?? [];
  if (!word) return null;
  const known = STATES.get(word);
  if (!known)
    return { state: hasStarted ? "RUNNING" : "QUEUED", rawState, reason: `Slurm calls its state ${word}.` };
  if (word === "COMPLETED") return { rawState, exitCode: 0, ...known };
  // In other states the code is Slurm's own: 0 for most cancelled jobs, 1 for some that timed out.
  if (word === "FAILED") return { rawState, ...known, ...exit };
  return { rawState, ...known, ...(uid && { reason: `It was cancelled by the user with id ${uid}.` }) };
}

/**
 * Reads the queue's exit code: `code:signal` since Slurm 23.02, and before that a status as wait(2) gives it, or
 * else one of Slurm's error numbers.
 */
export function readWaitStatus(text: string | undefined): Exit {
  const pair = EXIT_PAIR.exec(text ?? "");
  const status = pair ? Number(pair[1]) * 256 + Number(pair[2]) : Number(text);
  const [code, signal] = [status >> 8, status & 0x7f];
  if (!(status > 0 && status <= 0xffff)) return {};
  if (signal === 0) return code ? exited(code) : {};
  if (code === 0 || signal === NO_LOG_SIGNAL) return signalled(signal);
  return { reason: `Slurm could not start it (error ${status}).` };
}

/** Reads accounting's `code:signal`. sacct takes 128 off any code that is so large: `exit 137` shows as `9:0`. */
export function readExitPair(text: string | undefined): Exit {
  const [, code, signal] = (EXIT_PAIR.exec(text ?? "") ?? []).map(Number);
  if (signal) return signalled(signal);
  if (!code || code > 255) return {};
  if (code >= 128) return exited(code);
  return {
    cause: "EXIT_CODE",
    reason: `It exited with status ${code} (or ${code + 128}, which Slurm's accounting shows alike).`,
    ...(!DOUBTFUL_CODES.includes(code) && { exitCode: code }),
  };
}

function exited(exitCode: number): Exit {
  return { cause: "EXIT_CODE", exitCode, reason: `It exited with status ${exitCode}.` };
}

function signalled(signal: number): Exit {
  if (signal === NO_LOG_SIGNAL) {
    return {
      reason: "Slurm could not open its log file. Check that the folder exists and can be written to.",
    };
  }
  return signal > MAX_SIGNAL ? {} : { cause: "SIGNAL", signal, reason: `It was killed by signal ${signal}.` };
}
