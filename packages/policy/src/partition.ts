import { mergeJobSettings } from "@hpc/core";
import type { Outcome, Situation, StepOf } from "./step.ts";

export function escalatePartition(step: StepOf<"escalate_partition">, { spec, later }: Situation): Outcome {
  const { partition: current, ...rest } = spec;
  if (step.partition === null) {
    if (!current) return { applies: false, why: "escalate_partition has no partition to leave or to go to" };
    return {
      applies: true,
      spec: mergeJobSettings(rest),
      change: `with no partition, instead of ${current}`,
    };
  }
  // Each failure starts from the first step, which would send the job back down a ladder of partitions.
  const isThere = [step, ...later].some((each) => each.kind === step.kind && each.partition === current);
  if (isThere) return { applies: false, why: `the job is already on partition ${current}` };
  return {
    applies: true,
    spec: mergeJobSettings(spec, { partition: step.partition }),
    change: `on partition ${step.partition}${current ? `, instead of ${current}` : ""}`,
  };
}
