import type { Duration, Failure, JobSpec, Memory, PartitionLimits, RepairCallback } from "@hpc/core";

/** One entry of `on_oom`, `on_timeout` or `on_preempt`. */
export type Step =
  | { readonly kind: "bump_mem"; readonly factor: number; readonly max: Memory | null }
  | { readonly kind: "bump_time"; readonly factor: number; readonly max: Duration | null }
  | { readonly kind: "bump_gpus"; readonly add: number; readonly max: number | null }
  | { readonly kind: "escalate_partition"; readonly partition: string | null }
  | { readonly kind: "resubmit" }
  | { readonly kind: "callback"; readonly name: string }
  | { readonly kind: "fail" };

export type StepOf<Kind extends Step["kind"]> = Extract<Step, { kind: Kind }>;

/** Each bump as it is with no arguments. */
export const BARE = {
  bump_mem: { kind: "bump_mem", factor: 1.5, max: null },
  bump_time: { kind: "bump_time", factor: 2, max: null },
  bump_gpus: { kind: "bump_gpus", add: 1, max: null },
} as const satisfies Record<string, Step>;

export type Callbacks = Readonly<Record<string, RepairCallback>>;

/** What a step is applied to. */
export interface Situation {
  spec: JobSpec;
  failure: Failure;
  attempt: number;
  callbacks: Callbacks;
  partitions: readonly PartitionLimits[];
  /** The whole list that this step is in, and the steps that follow it there. */
  steps: readonly Step[];
  later: readonly Step[];
}

/** `change` completes "Resubmitting …", and `why` completes "Not resubmitted: …". */
export type Outcome = { applies: true; spec: JobSpec; change: string } | { applies: false; why: string };

export function skip(why: string): Outcome {
  return { applies: false, why };
}
