import { limitGarbage } from "@hpc/client/internal";
import type { Duration } from "@hpc/core";
import { handleOf } from "../run/handle.ts";
import type { Session } from "../run/session.ts";
import type { RunStatus } from "../run/status.ts";
import { isLively, note, redraw } from "./output.ts";
import { stepLine, stepTable } from "./views.ts";

/** The shell's convention: 128 and the signal's number. */
const SIGNAL_STATUS = { SIGHUP: 129, SIGINT: 130, SIGTERM: 143 } as const;
const TIMED_OUT = 124;

/** Shows progress until the run ends. If the wait is cut short, follow-up jobs take over. */
export async function waitAloud(
  session: Session,
  timeout: Duration | undefined,
): Promise<{ status: RunStatus; exit: number }> {
  const run = handleOf(session);
  const restoreHeap = limitGarbage();
  const stop = new AbortController();
  const onSignal = (name: keyof typeof SIGNAL_STATUS) => {
    if (stop.signal.aborted) process.exit(SIGNAL_STATUS[name]);
    stop.abort(SIGNAL_STATUS[name]);
  };
  for (const name of Object.keys(SIGNAL_STATUS)) process.on(name, onSignal);
  try {
    const status = await run.wait({
      timeout,
      signal: stop.signal,
      onProgress: isLively() ? ({ steps }) => redraw(stepTable(steps)) : logChanges(),
    });
    return { status, exit: status.state === "SUCCEEDED" ? 0 : 1 };
  } catch (error) {
    if (!stop.signal.aborted && (error as { code?: string }).code !== "TIMEOUT") throw error;
    note(`Stopped waiting for ${run.id}. Nothing was cancelled.`);
    return { status: await run.status(), exit: stop.signal.aborted ? stop.signal.reason : TIMED_OUT };
  } finally {
    restoreHeap();
    redraw([]);
    for (const name of Object.keys(SIGNAL_STATUS)) process.off(name, onSignal);
  }
}

/** A line when a step changes state, and for each tenth of its tasks. */
function logChanges(): (status: RunStatus) => void {
  const said = new Map<string, string>();
  return ({ steps }) => {
    for (const step of steps.filter(({ state }) => state !== "WAITING")) {
      const { succeeded, failed, total } = step.tasks;
      const news = `${step.state} ${total && total > 1 ? Math.floor((10 * (succeeded + failed)) / total) : ""}`;
      if (said.get(step.name) !== news) note(stepLine(step));
      said.set(step.name, news);
    }
  };
}
