import { Memory } from "@hpc/core";
import type { Facts, StepEvidence } from "./record.ts";
import type { Row } from "./table.ts";
import { readCount, readMemory, tresValue } from "./units.ts";

/** What accounting's rows for a job's steps say about memory. */
export function readSteps(steps: readonly Row[]): StepEvidence {
  const peak = steps.reduce((most, step) => Math.max(most, peakBytes(step)), 0);
  // The extern step holds what strays into the job, such as a login to its node.
  const kills = steps.filter(({ jobid }) => !jobid?.endsWith(".extern")).map(explainKill);
  return { rows: steps, peakMemory: peak ? Memory.bytes(peak) : undefined, outOfMemory: kills.find(Boolean) };
}

/** A step that was killed for memory outranks the script's own exit status, even 0. */
export function withSteps(facts: Facts, { peakMemory, outOfMemory }: Partial<StepEvidence> = {}): Facts {
  const isScriptsOwnEnd = facts.rawState === "COMPLETED" || facts.rawState === "FAILED";
  if (!outOfMemory || !isScriptsOwnEnd) return peakMemory ? { ...facts, peakMemory } : facts;
  return { ...facts, peakMemory, state: "FAILED", cause: "OUT_OF_MEMORY", reason: outOfMemory };
}

function explainKill(step: Row): string | undefined {
  if (step.state === "OUT_OF_MEMORY") return `Slurm's accounting says OUT_OF_MEMORY for step ${step.jobid}.`;
  // Where Slurm polls memory instead of using cgroups, it cancels the step with SIGKILL.
  if (!step.state?.startsWith("CANCELLED by") || step.exitcode !== "0:9") return undefined;
  const total = readMemory(tresValue(step.alloctres, "mem"), "M");
  const limit = total?.scale(1 / (readCount(step.nnodes) ?? 1));
  const peak = Memory.bytes(peakBytes(step));
  if (!limit || peak.compare(limit) <= 0) return undefined;
  return `Slurm killed step ${step.jobid}, which used ${peak.toRoundedString()} of its ${limit.toRoundedString()}.`;
}

/** MaxRSS is the largest single task, and a node may hold many. */
function peakBytes(step: Row): number {
  const total = readMemory(tresValue(step.tresusageintot, "mem"), "B")?.bytes ?? 0;
  return Math.max(readMemory(step.maxrss, "B")?.bytes ?? 0, total / (readCount(step.nnodes) ?? 1));
}
