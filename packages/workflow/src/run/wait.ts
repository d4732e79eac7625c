import { Duration, TimeoutError } from "@hpc/core";
import { advance } from "./advance.ts";
import { HEARTBEAT_MS, markWaiter } from "./follow-up.ts";
import type { Session } from "./session.ts";
import { type RunStatus, statusOf } from "./status.ts";

/** How often the journal is read for what others have done. The end of a job is heard at once. */
const TICK_MS = 2000;

export interface RunWaitOptions {
  timeout?: Duration | string;
  /** Aborting ends the wait with the signal's reason, and leaves the run alone. */
  signal?: AbortSignal;
  /** Called at the start, and whenever the status changes. */
  onProgress?: (status: RunStatus) => void;
}

/** Advances a run until it ends. */
export async function waitForRun(session: Session, options: RunWaitOptions = {}): Promise<RunStatus> {
  const { client, run, jobs } = session;
  const limit = options.timeout === undefined ? null : Duration.parse(options.timeout);
  const deadline = Date.now() + (limit?.milliseconds ?? Number.POSITIVE_INFINITY);
  const stop = new AbortController();
  const watched = new Set<string>();
  const alarm = createAlarm();
  let [shown, markedAt] = ["", 0];

  const report = () => {
    const status = statusOf(session);
    if (shown !== JSON.stringify(status)) options.onProgress?.(status);
    shown = JSON.stringify(status);
    return status;
  };
  const watch = (id: string) => {
    watched.add(id);
    const onProgress: NonNullable<Parameters<typeof client.wait>[1]>["onProgress"] = ([job]) => {
      if (job) jobs.set(id, job);
      report();
    };
    // After a failure, the next pass asks for itself, and meets the error if it lasts.
    client.wait([id], { signal: stop.signal, onProgress }).then(alarm.ring, () => watched.delete(id));
  };

  options.signal?.addEventListener("abort", alarm.ring, { signal: stop.signal });
  try {
    for (;;) {
      options.signal?.throwIfAborted();
      try {
        if (Date.now() - markedAt > HEARTBEAT_MS) {
          await markWaiter(run, true);
          markedAt = Date.now();
        }
        await advance(session, watched);
      } catch (error) {
        // An SSH connection that is down, or a scheduler that is silent, may come back.
        const { alias, code, message } = error as { alias?: string; code?: string; message: string };
        if (!alias && code !== "SCHEDULER") throw error;
        session.warn(message);
      }
      const status = report();
      if (status.state !== "RUNNING") return status;
      if (Date.now() >= deadline)
        throw new TimeoutError(`Gave up waiting for ${status.id} after ${limit}. Nothing was cancelled.`);
      for (const { open } of run.state.values())
        if (open?.jobId && !watched.has(open.jobId)) watch(open.jobId);
      await alarm.sleep(Math.min(TICK_MS, deadline - Date.now()));
    }
  } finally {
    stop.abort();
    await markWaiter(run, false).catch(() => {});
  }
}

/** A sleep that a ring cuts short, even one that came before it. */
function createAlarm() {
  let [hasRung, wake] = [false, () => {}];
  return {
    ring() {
      hasRung = true;
      wake();
    },
    async sleep(milliseconds: number) {
      let timer: NodeJS.Timeout | undefined;
      if (!hasRung) {
        await new Promise<void>((resolve) => {
          wake = resolve;
          timer = setTimeout(resolve, milliseconds);
        });
      }
      clearTimeout(timer);
      hasRung = false;
    },
  };
}
