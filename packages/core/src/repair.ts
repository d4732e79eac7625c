import type { Duration } from "./duration.ts";
import type { Memory } from "./memory.ts";
import type { JobInput, JobSpec } from "./spec.ts";
import type { Cause, TerminalState } from "./state.ts";

/** How an attempt ended, as a policy sees it. */
export interface Failure {
  state: Exclude<TerminalState, "SUCCEEDED">;
  cause: Cause | null;
  exitCode?: number | null;
  /** The most that it was seen to use on one node. */
  peakMemory?: Memory;
  /** What the scheduler gave the job, which may have asked for nothing. `cpus` and `gpus` are per node. */
  granted?: {
    mem?: Memory;
    memPerCpu?: Memory;
    time?: Duration;
    cpus?: number;
    gpus?: number;
    partition?: string;
  };
}

/**
 * The function behind the step `callback(NAME)`. It returns the keys to change (null unsets one), or nothing
 * to let the next step try. Rival processes may each call it for one failure, so it should have no effects.
 */
export type RepairCallback = (context: {
  spec: JobSpec;
  failure: Failure;
  /** The number of the attempt that failed, from 1. */
  attempt: number;
}) => { [Key in keyof JobInput]?: JobInput[Key] | null } | null | undefined;

/** How large one job could grow on a partition. A limit that is left out is unlimited or unknown. */
export interface PartitionLimits {
  /** Null where jobs name no partition. */
  name: string | null;
  /** Per node. */
  maxMem?: Memory;
  maxMemPerCpu?: Memory;
  maxTime?: Duration;
  /** Per node. */
  maxGpus?: number;
  preemptible?: boolean;
  /** Whether the job may be moved here without naming it. */
  mayEscalateTo: boolean;
}
