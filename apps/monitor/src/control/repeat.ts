export interface Repeated {
  /** Runs it after `delayMs` in place of the pause, or as soon as the present round has ended. */
  wake(delayMs?: number): void;
  stop(): void;
}

/** Runs `work` now, and again after each pause. Rounds never overlap, so a slow scheduler is not piled upon. */
export function repeat(work: () => unknown, pauseMs: number, onError: (error: Error) => void): Repeated {
  let timer: NodeJS.Timeout | undefined;
  let phase: "waiting" | "working" | "stopped" = "waiting";
  let nextMs = pauseMs;

  const wait = (delayMs: number) => {
    clearTimeout(timer);
    timer = setTimeout(round, Math.min(delayMs, 2 ** 31 - 1));
  };
  async function round() {
    [phase, nextMs] = ["working", pauseMs];
    await Promise.resolve().then(work).catch(onError);
    if (phase !== "working") return;
    phase = "waiting";
    wait(nextMs);
  }
  wait(0);

  return {
    wake(delayMs = 0) {
      if (phase === "waiting") wait(delayMs);
      else nextMs = delayMs;
    },
    stop() {
      phase = "stopped";
      clearTimeout(timer);
    },
  };
}
