import { Memory } from "@hpc/core";
import type { Facts, StepEvidence } from "./record.ts";
import type { Row } from "./table.ts";
import { readCount, readMemory, tresValue } from "./units.ts";

/** The name of a step that is a look into the job, and no part of its work. */
export const ENTRY_NAME = "hpc-exec";

export function isEntry(step: Row): boolean {
  return step.jobname === ENTRY_NAME;
}

/** What accounting's rows for a job's steps say about memory. */
export function readSteps(rows: readonly Row[]): StepEvidence {
  const steps = rows.filter((step) => !isEntry(step));
  const peak = steps.reduce((most, step) => Math.max(most, peakBytes(step)), 0);
  // The extern step holds what strays into the job, such as a login to its node.
  const kills = steps.filter(({ jobid }) => !jobid?.endsWith(".extern")).map(explainKill);
  return { rows, peakMemory: peak ? Memory.bytes(peak) : undefined, outOfMemory: kills.find(Boolean) };
}

/** A step that was killed for memory outranks the script's own exit status, even 0. */
export function withSteps(facts: Facts, { peakMemory, outOfMemory }: StepEvidence): Facts {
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

/** On one node. MaxRSS is the largest single task, and a node may hold many. */
export function peakBytes(step: Row): number {
  return Math.max(readMemory(step.maxrss, "B")?.bytes ?? 0, totalBytes(step) / (readCount(step.nnodes) ?? 1));
}

/** The sum of the tasks' peaks. While the step runs, it is the sum of their present use. */
export function totalBytes({ tresusageintot, maxrss }: Row): number {
  const bytes = (text?: string) => readMemory(text, "B")?.bytes ?? 0;
  return Math.max(bytes(tresValue(tresusageintot, "mem")), bytes(maxrss));
}
