import { setTimeout } from "node:timers/promises";
import { Duration, SpecError } from "@hpc/core";
import type { WatchOptions, WatchSummary } from "./api.ts";

const MIN_INTERVAL_MS = 1000;
const GENTLE_INTERVAL_MS = 5000;
/** How long after the deadline a check may still answer. */
const LAST_CHECK_MS = 10_000;
/** Longer than this, a timer fires at once. */
const MAX_TIMER_MS = 2 ** 31 - 1;
const MAX_EVENTS = 10_000;
/** Errors that say that the request is wrong, and not that the cluster is unwell. */
const BAD_INPUT: readonly unknown[] = ["SPEC", "CONFIG", "NOT_FOUND"];

const REAL_CLOCK: NonNullable<WatchOptions["clock"]> = {
  now: () => Date.now(),
  async sleep(milliseconds, signal) {
    for (let left = milliseconds; left > 0 && !signal.aborted; left -= MAX_TIMER_MS) {
      await setTimeout(Math.min(left, MAX_TIMER_MS), undefined, { signal }).catch(() => {});
    }
  },
};

/** What one watcher adds to the loop. */
export interface Watcher<Finding> {
  /** Asks the cluster, and tells nobody: it is abandoned if the watch ends meanwhile. */
  check(context: CheckContext): Promise<Finding>;
  /** Tells of a finding. True ends the watch. */
  tell(finding: Finding, call: Call): Promise<boolean>;
  /** When to check next. Default: after the interval, which is also the pause after a failed check. */
  dueAt?(): number;
  /** At this many failed checks, the last error is thrown. Default: never. */
  maxFailures?: number;
  /** Runs during each pause, and cuts it short by resolving. */
  meanwhile?(interval: Duration, signal: AbortSignal): Promise<unknown> | undefined;
}

export interface CheckContext {
  now: number;
  warn(message: string): void;
  /** Notes a failure that leaves the rest of the check good. */
  fail(error: unknown): void;
}

/** Calls the user's callbacks, which cannot end the watch by throwing. */
export type Call = <Value>(
  value: Value,
  ...callbacks: (((value: Value) => unknown) | undefined)[]
) => Promise<void>;

/** Checks until the watcher is done, time is up or the signal aborts. Bad input at the start throws. */
export async function repeat<Finding>(
  watcher: Watcher<Finding>,
  options: WatchOptions,
): Promise<WatchSummary> {
  const { clock = REAL_CLOCK, onWarning = () => {} } = options;
  const interval = readInterval(options.interval, onWarning);
  const timeout = options.timeout === undefined ? null : Duration.parse(options.timeout).milliseconds;
  const startedAt = clock.now();
  const deadline = startedAt + (timeout ?? Number.POSITIVE_INFINITY);
  const over = new AbortController();
  const signal = AbortSignal.any([over.signal, ...(options.signal ? [options.signal] : [])]);
  const counts = { checks: 0, failedChecks: 0 };
  let warned = new Set<string>();
  let hasAnswered = false;

  const call: Call = async (value, ...callbacks) => {
    for (const callback of callbacks) {
      try {
        await callback?.(value);
      } catch (error) {
        onWarning(`A callback threw: ${messageOf(error)}`);
      }
    }
  };

  async function check(): Promise<{ finding: Finding } | null> {
    const warnings = new Set<string>();
    let hasFailed = false;
    const fail = (error: unknown) => {
      hasFailed = true;
      warnings.add(`${messageOf(error).trim().replace(/\.?$/, ".")} Trying again every ${interval}.`);
    };
    const context = { now: clock.now(), warn: (message: string) => void warnings.add(message), fail };
    const result = await unlessAborted(watcher.check(context), signal).catch((error) => {
      if ((!hasAnswered && isBadInput(error)) || counts.failedChecks + 1 === watcher.maxFailures) throw error;
      fail(error);
      return null;
    });
    if (signal.aborted) return null;
    counts.checks++;
    if (hasFailed) counts.failedChecks++;
    hasAnswered ||= result !== null;
    for (const message of warnings) if (!warned.has(message)) onWarning(message);
    warned = warnings;
    return result;
  }

  async function pauseUntil(time: number): Promise<void> {
    const woken = new AbortController();
    const either = AbortSignal.any([signal, woken.signal]);
    const wake = () => woken.abort();
    watcher.meanwhile?.(interval, either)?.then(wake, () => {});
    // Timers may fire a little early, and the clock may have been set.
    while (clock.now() < time && !either.aborted) await clock.sleep(time - clock.now(), either);
    wake();
  }

  async function loop(): Promise<WatchSummary["outcome"]> {
    while (!signal.aborted) {
      const result = await check();
      if (result && (await watcher.tell(result.finding, call))) return "done";
      if (clock.now() >= deadline) break;
      const dueAt = result ? watcher.dueAt?.() : undefined;
      await pauseUntil(Math.min(dueAt ?? clock.now() + interval.milliseconds, deadline));
      // A watch for something gets a last look at the deadline, but a schedule gets no extra turn.
      if (dueAt !== undefined && dueAt > deadline) break;
    }
    return options.signal?.aborted ? "stopped" : "timedOut";
  }

  // This is for a query that hangs, which it does in real time.
  if (timeout !== null) void REAL_CLOCK.sleep(timeout + LAST_CHECK_MS, signal).then(() => over.abort());
  const outcome = await loop().finally(() => over.abort());
  return { outcome, startedAt: iso(startedAt), endedAt: iso(clock.now()), ...counts };
}

/** A watch may last for months, so its summary keeps only the latest events. */
export function record<Event>(events: Event[], event: Event): void {
  if (events.push(event) > MAX_EVENTS) events.shift();
}

export function nowOf({ clock = REAL_CLOCK }: WatchOptions): number {
  return clock.now();
}

export function iso(time: number): string {
  return new Date(time).toISOString();
}

function isBadInput(error: unknown): boolean {
  return BAD_INPUT.includes(Object(error).code);
}

function readInterval(given: WatchOptions["interval"], warn: (message: string) => void): Duration {
  const interval = Duration.parse(given ?? "60s");
  if (interval.milliseconds < MIN_INTERVAL_MS) {
    throw new SpecError(`${interval} is too short. Give at least 1s.`, { path: ["interval"] });
  }
  if (interval.milliseconds < GENTLE_INTERVAL_MS) {
    warn(`An interval of ${interval} is under 5s, which is hard on a scheduler that others share.`);
  }
  return interval;
}

function unlessAborted<Finding>(work: Promise<Finding>, signal: AbortSignal) {
  return new Promise<{ finding: Finding } | null>((resolve, reject) => {
    const abandon = () => resolve(null);
    signal.addEventListener("abort", abandon);
    if (signal.aborted) abandon();
    work
      .then((finding) => resolve({ finding }), reject)
      .finally(() => signal.removeEventListener("abort", abandon));
  });
}

function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
