import { type Cause, Duration, type JobState, Memory } from "@hpc/core";

/** One attempt of an earlier job. */
export interface PastAttempt {
  state: JobState;
  cause: Cause | null;
  /** What it asked for, per node. */
  mem?: Memory;
  time?: Duration;
  peakMemory?: Memory;
  elapsed?: Duration;
  /** Several processes ran at once, and the peak may be that of only one. */
  isPipeline?: boolean;
}

export interface Sizing<Value> {
  value: Value;
  /** Why, as a sentence. */
  reason: string;
}

export interface SizingOptions {
  /** What to ask for with no history. Default 1G and 1h. */
  start?: { mem?: Memory; time?: Duration };
  /** How many measured successes it takes to trust them. Default 3. */
  minRuns?: number;
}

/** Memory or time, in bytes or milliseconds. */
export interface Scale<Value> {
  used: string;
  asked(run: PastAttempt): number | undefined;
  measured(run: PastAttempt): number | undefined;
  headroom(run: PastAttempt): number;
  wasKilled(run: PastAttempt): boolean;
  /** No less is asked for on the strength of a measurement. */
  least: number;
  /** Rounds up to a request that reads well. */
  round(amount: number): Value;
  exact(amount: number): Value;
}

const MIB = 2 ** 20;
const MINUTE = 60_000;
const PERCENTILE = 0.95;
const RECENT_RUNS = 20;
const AFTER_KILL = 1.5;

export const MEMORY: Scale<Memory> = {
  used: "peak",
  asked: (run) => run.mem?.bytes,
  measured: (run) => run.peakMemory?.bytes,
  // Schedulers sample about twice a minute, so a short run may never have been seen at its largest.
  headroom: (run) => (run.isPipeline ? 2 : 1) * ((run.elapsed?.milliseconds ?? 0) < 2 * MINUTE ? 2 : 1.25),
  wasKilled: (run) => run.cause === "OUT_OF_MEMORY",
  least: 128 * MIB,
  round: (bytes) => Memory.bytes(roundUp(bytes, (bytes > 4096 * MIB ? 1024 : 32) * MIB)),
  exact: (bytes) => Memory.mebibytes(Memory.bytes(bytes).mebibytes),
};

export const TIME: Scale<Duration> = {
  used: "run time",
  asked: (run) => run.time?.milliseconds,
  measured: (run) => run.elapsed && Math.max(1, run.elapsed.milliseconds),
  headroom: () => 1.5,
  wasKilled: (run) => run.cause === "TIME_LIMIT" || run.state === "TIMED_OUT",
  least: 5 * MINUTE,
  round: (length) => Duration.milliseconds(roundUp(length, (length > 60 * MINUTE ? 15 : 1) * MINUTE)),
  exact: (length) => Duration.seconds(Duration.milliseconds(length).seconds),
};

/** The memory per node and the time to ask for, from the attempts of the same job, oldest first. */
export function rightSize(
  history: readonly PastAttempt[],
  options: SizingOptions = {},
): { mem: Sizing<Memory>; time: Sizing<Duration> } {
  const { start: { mem = Memory.gibibytes(1), time = Duration.hours(1) } = {}, minRuns = 3 } = options;
  return {
    mem: size(history, MEMORY, mem.bytes, minRuns),
    time: size(history, TIME, time.milliseconds, minRuns),
  };
}

/** What a run that succeeded shows that the job needs. */
export function need(run: PastAttempt, scale: Scale<unknown>): number {
  return Math.max(scale.least, (scale.measured(run) ?? 0) * scale.headroom(run));
}

function size<Value>(
  history: readonly PastAttempt[],
  scale: Scale<Value>,
  start: number,
  minRuns: number,
): Sizing<Value> {
  const { asked, measured, exact, round } = scale;
  const successes = history.filter(({ state }) => state === "SUCCEEDED").slice(-RECENT_RUNS);
  const kills = history.filter(scale.wasKilled);
  const killed = kills.reduce((most, run) => Math.max(most, asked(run) ?? measured(run) ?? 0), 0);
  const samples = successes.filter(measured);
  const needs = samples.map((run) => need(run, scale)).sort((a, b) => a - b);
  const learned = needs[Math.ceil(needs.length * PERCENTILE) - 1] ?? 0;

  // A kill above every measurement shows that the measurements missed the worst.
  const isRefuted = samples.every((run) => (measured(run) ?? 0) < killed) || learned <= killed;
  if (samples.length >= minRuns && !isRefuted) {
    const runs = `${samples.length} successful run${samples.length === 1 ? "" : "s"}`;
    return {
      value: round(learned),
      reason: `The 95th percentile of the ${scale.used} in ${runs}, with headroom.`,
    };
  }
  const sufficed = successes.map((run) => asked(run) ?? 0).findLast((amount) => amount > killed);
  if (killed) {
    const kill = `A run was killed at ${exact(killed)}`;
    if (sufficed) return { value: exact(sufficed), reason: `${kill}, and one succeeded with this much.` };
    const lastKill = kills.reduce((most, run) => Math.max(most, measured(run) ?? 0), killed);
    const value = round(Math.max(lastKill * AFTER_KILL, learned));
    return { value, reason: `${kill}, and no larger request is known to be enough.` };
  }
  const lack = `the ${scale.used} is known for ${samples.length} of the ${minRuns} successful runs that it takes to learn`;
  if (sufficed) return { value: exact(sufficed), reason: `As in the last successful run: ${lack}.` };
  if (learned > start)
    return { value: round(learned), reason: `The largest ${scale.used} so far, with headroom: ${lack}.` };
  return { value: exact(start), reason: `A starting value: ${lack}.` };
}

function roundUp(amount: number, step: number): number {
  return Math.ceil(amount / step) * step;
}
