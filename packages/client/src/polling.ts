import { Duration } from "@hpc/core";

export interface PollingContext {
  /** How often this waiter has polled since a job last changed. */
  quietPolls: number;
  /** Until the first of the running jobs reaches its time limit. Null when none has one. */
  timeLeft: Duration | null;
}

/**
 * How long a waiter lets pass between questions to the scheduler. Ends are seen at once whatever it says,
 * through receipts, and an answer under 10 s old is shared instead of asked for again.
 */
export type PollingStrategy = (context: PollingContext) => Duration;

type Length = Duration | string;

export function fixedPolling(interval: Length = "30s"): PollingStrategy {
  const pause = Duration.parse(interval);
  return () => pause;
}

/** Slows down while nothing changes. */
export function backoffPolling(
  options: { initial?: Length; factor?: number; max?: Length } = {},
): PollingStrategy {
  const { initial = "30s", factor = 2, max = "10m" } = options;
  const [first, cap] = [Duration.parse(initial).milliseconds, Duration.parse(max).milliseconds];
  return ({ quietPolls }) => Duration.milliseconds(Math.min(cap, first * factor ** quietPolls));
}

/** Asks after a quarter of the time that is left, so seldom early in a long job and often near its end. */
export function adaptivePolling(options: { min?: Length; max?: Length } = {}): PollingStrategy {
  const { min = "30s", max = "10m" } = options;
  const [floor, cap] = [Duration.parse(min).milliseconds, Duration.parse(max).milliseconds];
  return ({ timeLeft }) =>
    Duration.milliseconds(Math.max(floor, Math.min(cap, (timeLeft?.milliseconds ?? 0) / 4)));
}
