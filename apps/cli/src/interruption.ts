import { setTimeout } from "node:timers/promises";
import { limitGarbage } from "@hpc/client/internal";
import type { Duration } from "@hpc/core";
import { afterCtrlC } from "./output/terminal.ts";

/** The shell's convention: 128 and the signal's number. */
const SIGNAL_STATUS = { SIGHUP: 129, SIGINT: 130, SIGTERM: 143 } as const;

export const TIMED_OUT = 124;

/** The longest delay that a timer takes. */
const MAX_DELAY_MS = 2 ** 31 - 1;

/**
 * Runs `work`, which may go on for long, with a signal that aborts at Ctrl-C, a kill, a hang-up or the
 * timeout. Its reason is the exit status that suits. A second Ctrl-C exits at once.
 */
export async function interruptible<Result>(
  timeout: Duration | undefined,
  work: (signal: AbortSignal) => Promise<Result>,
) {
  const [stop, finished] = [new AbortController(), new AbortController()];
  const onSignal = (name: keyof typeof SIGNAL_STATUS) => {
    if (name === "SIGINT") afterCtrlC();
    if (stop.signal.aborted) process.exit(SIGNAL_STATUS[name]);
    stop.abort(SIGNAL_STATUS[name]);
  };
  for (const name of Object.keys(SIGNAL_STATUS)) process.on(name, onSignal);
  if (timeout)
    void pause(timeout, finished.signal).then(() => finished.signal.aborted || stop.abort(TIMED_OUT));
  const restoreHeap = limitGarbage();
  try {
    return await work(stop.signal);
  } finally {
    restoreHeap();
    finished.abort();
    for (const name of Object.keys(SIGNAL_STATUS)) process.off(name, onSignal);
  }
}

/** Returns early when the signal aborts. */
export async function pause(length: Duration, signal: AbortSignal): Promise<void> {
  for (let left = length.milliseconds; left > 0 && !signal.aborted; left -= MAX_DELAY_MS) {
    await setTimeout(Math.min(left, MAX_DELAY_MS), undefined, { signal }).catch(() => {});
  }
}
