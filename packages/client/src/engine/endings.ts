import { constants } from "node:os";
import { type Cause, type KillSign, Memory, type TerminalState } from "@hpc/core";
import type { Evidence } from "./verdict.ts";

/** How an attempt ended, in words and with what that rests on. */
export interface Ending {
  state: TerminalState;
  cause?: Cause;
  exitCode?: number;
  reason: string;
  evidence: string[];
}

const KILLS = {
  OUT_OF_MEMORY: { state: "FAILED", reason: "It was killed for running out of memory" },
  TIME_LIMIT: { state: "TIMED_OUT", reason: "It was killed at its time limit" },
  PREEMPTED: { state: "FAILED", reason: "It was preempted to make room for another job" },
  NODE_FAILURE: { state: "FAILED", reason: "Its node failed" },
} as const;

type Kill = keyof typeof KILLS;

/** Bash gives no notice when a program dies of one of these: INT, PIPE and TERM. */
const QUIET_SIGNALS = [2, 13, 15];

const GPU_OUT_OF_MEMORY =
  /(CUDA|HIP|XPU|MPS backend)( error:)? out of memory|CUDA_ERROR_OUT_OF_MEMORY|(cuda|hip)Error(MemoryAllocation|OutOfMemory)|CU(BLAS|DNN)_STATUS_ALLOC_FAILED|cupy\.cuda\.memory\.OutOfMemoryError|OOM when allocating tensor.*GPU|RESOURCE_EXHAUSTED: Out of memory/;

export function byExit(evidence: Evidence): Ending {
  const { receipt, sighting } = evidence;
  const { code = 0, mark } = receipt?.exit ?? {};
  if (receipt?.unstarted) {
    const why = receipt.notices[0]?.replace(/^.*?line \d+: /, "") ?? "";
    const reason = `The program never ran, as its log file could not be opened: ${clip(why)}`;
    return { state: "FAILED", reason, evidence: [] };
  }
  const signal = code - 128;
  if (signal > 0 && (receipt?.notices.length || QUIET_SIGNALS.includes(signal)))
    return bySignal(signal, code, evidence);
  if (code !== 0) {
    const reason = `The program exited with code ${code}.`;
    return {
      state: "FAILED",
      cause: "EXIT_CODE",
      exitCode: code,
      reason,
      evidence: receipt?.notices.slice(0, 3) ?? [],
    };
  }
  if (mark === "doubtful" && sighting?.state !== "SUCCEEDED") {
    const sent = receipt?.signals.length ? `SIG${receipt.signals.at(-1)}` : "a signal";
    const reason = `The program exited with code 0 after ${sent}, and nothing shows that it had finished.`;
    return { state: "FAILED", cause: "SIGNAL", exitCode: 0, reason, evidence: facts(evidence) };
  }
  return { state: "SUCCEEDED", exitCode: 0, reason: "", evidence: [] };
}

export function byReport(evidence: Evidence): Ending {
  const { sighting, scheduler, receipt } = evidence;
  const { state, cause, signal, reason, rawState } = sighting as NonNullable<typeof sighting>;
  if (state === "SUCCEEDED") return { state, exitCode: 0, reason: "", evidence: facts(evidence) };
  if (state === "CANCELLED") return { ...cancelled(evidence), cause, ...(reason && { reason }) };
  if (cause && cause in KILLS) return byKill(cause as Kill, evidence);
  if (signal && cause !== "DEPENDENCY" && cause !== "REJECTED" && (receipt || evidence.attached)) {
    return bySignal(signal, receipt?.exit?.code, evidence);
  }
  const exitCode = sighting?.exitCode || undefined;
  const unstarted = receipt || evidence.attached ? "" : " before the program started";
  return {
    state: state as TerminalState,
    cause: cause ?? (exitCode ? "EXIT_CODE" : undefined),
    exitCode,
    reason: `${scheduler} ended it as ${rawState}${unstarted}${exitCode ? `, with exit code ${exitCode}` : ""}.`,
    evidence: facts(evidence),
  };
}

export function bySign(evidence: Evidence, sign: KillSign): Ending {
  if (sign.cause === "CANCELLED") return cancelled(evidence);
  return byKill(sign.cause === "REQUEUED" ? "PREEMPTED" : sign.cause, evidence);
}

export function outOfMemoryInCgroup(evidence: Evidence): Ending {
  return byKill("OUT_OF_MEMORY", evidence);
}

export function cancelled(evidence: Evidence): Ending {
  return { state: "CANCELLED", reason: "It was cancelled.", evidence: facts(evidence) };
}

/** The scheduler's word is by now about the next attempt, so it is left out. */
export function requeue(all: Evidence): Ending {
  const evidence = { ...all, sighting: undefined };
  const cause = evidence.sign?.cause;
  if (cause && cause in KILLS) return byKill(cause as Kill, evidence);
  const reason = `${evidence.scheduler} stopped it and put it back in the queue.`;
  return { state: "FAILED", cause: "PREEMPTED", reason, evidence: facts(evidence) };
}

/** A plain failure, seen in the light of the end of the program's stderr. */
export function withGpuError(ending: Ending, stderr: string): Ending {
  if (ending.cause !== "EXIT_CODE" && ending.cause !== "SIGNAL") return ending;
  // An error that the program survived long ago does not explain its end.
  const lines = stderr.trimEnd().split("\n").slice(-100);
  const line = lines.findLast((each) => GPU_OUT_OF_MEMORY.test(each));
  if (!line) return ending;
  const evidence = [`The program wrote: ${clip(line)}`, ending.reason];
  return { ...ending, cause: "GPU_OUT_OF_MEMORY", reason: "It ran out of GPU memory.", evidence };
}

/** A plain failure that the scheduler's plugin recognises as the work of a limit. */
export function withLimitError(ending: Ending, find: () => KillSign | null | undefined): Ending {
  const sign = ending.exitCode && (ending.cause === "EXIT_CODE" || ending.cause === "SIGNAL") ? find() : null;
  if (!sign || !(sign.cause in KILLS)) return ending;
  const cause = sign.cause as Kill;
  const reason = cause === "OUT_OF_MEMORY" ? "It ran out of memory." : `${KILLS[cause].reason}.`;
  const evidence = [`The program wrote: ${clip(sign.line)}`, ending.reason];
  return { ...ending, state: KILLS[cause].state, cause, reason, evidence };
}

export function peakOf({ sighting, sign }: Evidence): number | undefined {
  return Math.max(sighting?.peakMemory ?? 0, sign?.peakMemory?.bytes ?? 0) || undefined;
}

function byKill(cause: Kill, evidence: Evidence): Ending {
  const peak = cause === "OUT_OF_MEMORY" && peakOf(evidence);
  const detail = peak ? ` (${Memory.bytes(peak).toRoundedString()} seen in use)` : "";
  const { state, reason } = KILLS[cause];
  // Whatever the program said on its way out, 0 would read as success.
  const exitCode = evidence.receipt?.exit?.code || undefined;
  return { state, cause, exitCode, reason: `${reason}${detail}.`, evidence: facts(evidence) };
}

function bySignal(signal: number, exitCode: number | undefined, evidence: Evidence): Ending {
  const name =
    Object.entries(constants.signals).find(([, number]) => number === signal)?.[0] ?? `signal ${signal}`;
  const reason = `The program was killed by ${name}.`;
  return { state: "FAILED", cause: "SIGNAL", exitCode, reason, evidence: facts(evidence) };
}

function facts({ scheduler, sighting, sign, receipt }: Evidence): string[] {
  return [
    sign && `The log says: ${clip(sign.line)}`,
    sighting &&
      `${scheduler} reports ${sighting.rawState}${sighting.reason && sighting.state !== "CANCELLED" ? `: ${sighting.reason}` : "."}`,
    receipt?.oom && "The kernel counted a kill for memory in the job's cgroup.",
    receipt?.signals.length &&
      `The job received ${[...new Set(receipt.signals)].map((name) => `SIG${name}`).join(" and ")}.`,
  ].flatMap((fact) => (typeof fact === "string" ? [fact] : []));
}

export function clip(line: string): string {
  const text = line.trim();
  return text.length > 300 ? `${text.slice(0, 299).replace(/\p{Cs}$/u, "")}…` : text;
}
