import { type Model, type Step, upstreamsOf } from "../model/model.ts";
import type { Grown } from "./grown.ts";

/** For each job, the digests of the undeclared files that changed in the run folder while it was out. */
export type Written = Record<string, Record<string, string>>;

export interface Success {
  state: "SUCCEEDED";
  /** The task's identity. */
  id: string;
  /** As `encodeValue` writes it. */
  value: string;
  /** The digests of its declared outputs, and of the files in the run folder that its result names. */
  files: Record<string, string>;
  /** The digests behind the strings of its result that name input files. */
  read: [string, string][];
  /** Differs each time that the task really runs. */
  made: string;
  leftFiles: boolean;
  /** It used the run folder, so no other folder may use its result. Names the list of what appeared there. */
  wrote?: string;
  /** Its input files changed while it waited or ran, so its identity does not describe it. */
  isUnsure?: boolean;
  cached?: boolean;
}

export interface Failure {
  state: "FAILED" | "CANCELLED";
  reason: string;
  /** For `hpc logs`. */
  job: string | null;
  errorLines: string[];
  grown?: Grown;
}

export type TaskEnd = Success | Failure;

/** One job: the tasks of a step that the cache lacked. */
export interface Round {
  /** Its place in the journal. */
  number: number;
  /** `inputs` is a digest of the task's input files. */
  tasks: { index: number; id: string; inputs: string }[];
  jobId?: string;
  followUpId?: string;
}

export type Entry =
  | {
      type: "planned";
      step: string;
      size: number;
      tasks: Round["tasks"];
      ends: [number, TaskEnd][];
      /** Digests of what the identities were made from, to tell a later run what has changed. */
      parts: Record<string, string>;
      written: Written;
    }
  | { type: "submitted"; step: string; jobId: string }
  | { type: "watched"; step: string; followUpId: string }
  | { type: "ended"; step: string; ends: [number, TaskEnd][]; written: Written }
  | { type: "cancelled" | "retried"; steps: string[] };

export interface StepState {
  /** Null until its list is known. */
  size: number | null;
  ends: Map<number, TaskEnd>;
  /** It outlives a retry, which starts from there. */
  grown: Map<number, Grown>;
  open: Round | null;
  cancelled: boolean;
  jobIds: string[];
  parts: Record<string, string>;
}

export type RunState = ReadonlyMap<string, StepState>;

/** `BLOCKED`: something that it needs has failed or was cancelled. */
export type Phase = "WAITING" | "READY" | "RUNNING" | "SUCCEEDED" | "FAILED" | "CANCELLED" | "BLOCKED";

export function emptyState({ steps }: Model): RunState {
  return new Map(
    steps.map(({ name }) => [
      name,
      { size: null, ends: new Map(), grown: new Map(), open: null, cancelled: false, jobIds: [], parts: {} },
    ]),
  );
}

export function stateOf(state: RunState, name: string): StepState {
  return state.get(name) as StepState;
}

export function applyEntry(state: RunState, entry: Entry, number: number): void {
  if ("steps" in entry) {
    for (const step of entry.steps.map((name) => stateOf(state, name))) {
      step.cancelled = entry.type === "cancelled";
      if (entry.type === "retried")
        for (const [index, end] of step.ends) if (end.state !== "SUCCEEDED") step.ends.delete(index);
    }
    return;
  }
  const step = stateOf(state, entry.step);
  for (const [index, end] of "ends" in entry ? entry.ends : []) {
    step.ends.set(index, end);
    if ("grown" in end && end.grown) step.grown.set(index, { ...step.grown.get(index), ...end.grown });
  }
  if (entry.type === "planned") {
    step.size = entry.size;
    step.parts = entry.parts;
    step.open = entry.tasks.length ? { number, tasks: entry.tasks } : null;
  } else if (entry.type === "ended") step.open = null;
  else if (entry.type === "watched" && step.open) step.open.followUpId = entry.followUpId;
  else if (entry.type === "submitted" && step.open) {
    step.open.jobId = entry.jobId;
    step.jobIds.push(entry.jobId);
  }
}

export function phasesOf({ steps }: Model, state: RunState): Map<string, Phase> {
  const phases = new Map<string, Phase>();
  for (const step of steps) phases.set(step.name, phaseOf(step, state, phases));
  return phases;
}

export function isOver(phase: Phase | undefined): boolean {
  return phase !== "WAITING" && phase !== "READY" && phase !== "RUNNING";
}

function phaseOf(step: Step, state: RunState, phases: ReadonlyMap<string, Phase>): Phase {
  const { size, ends, open, cancelled } = stateOf(state, step.name);
  if (open) return "RUNNING";
  const endings = new Set([...ends.values()].map((end) => end.state));
  if (ends.size === size && !endings.has("FAILED") && !endings.has("CANCELLED")) return "SUCCEEDED";
  if (cancelled) return "CANCELLED";

  // Of an array that it follows by index, it needs only the tasks that succeeded.
  const paired = step.each?.shape === "pair" ? step.each.from[0] : null;
  const needed = upstreamsOf(paired ? { ...step, each: null } : step).map((name) => phases.get(name));
  if (needed.some((phase) => isOver(phase) && phase !== "SUCCEEDED")) return "BLOCKED";
  if (!needed.every(isOver) || (paired && !isOver(phases.get(paired)))) return "WAITING";
  const source = paired ? stateOf(state, paired) : null;
  const isDue = source
    ? source.size === 0 ||
      [...source.ends].some(([index, end]) => end.state === "SUCCEEDED" && !ends.has(index))
    : size === null || ends.size < size;
  if (isDue) return "READY";
  return endings.has("FAILED") ? "FAILED" : endings.has("CANCELLED") ? "CANCELLED" : "BLOCKED";
}
