import { bumpGpus, bumpMemory, bumpTime } from "./bump.ts";
import { runCallback } from "./callback.ts";
import { escalatePartition } from "./partition.ts";
import type { Outcome, Situation, Step } from "./step.ts";

export function applyStep(step: Exclude<Step, { kind: "fail" }>, situation: Situation): Outcome {
  switch (step.kind) {
    case "bump_mem":
      return bumpMemory(step, situation);
    case "bump_time":
      return bumpTime(step, situation);
    case "bump_gpus":
      return bumpGpus(step, situation);
    case "escalate_partition":
      return escalatePartition(step, situation);
    case "callback":
      return runCallback(step, situation);
    case "resubmit":
      return { applies: true, spec: situation.spec, change: "unchanged" };
  }
}
