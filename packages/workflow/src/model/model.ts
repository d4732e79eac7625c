import type { JobInput, KeyPath } from "@hpc/core";

// What both front ends make. It is plain JSON, so that a run can keep its own copy.

export type ParamValue = string | number | boolean;

export interface Param {
  type: "string" | "number" | "integer" | "boolean";
  help?: string;
  choices?: readonly ParamValue[];
  /** Without one, the parameter is required. */
  default?: ParamValue;
}

/** One value, made from other steps: a step's result, its tasks' results as a list, or those lists joined. */
export interface Wire {
  shape: "value" | "gather" | "flatten";
  from: string[];
}

/** One task for each item of a list, or one for each task of another array. */
export type Spread = Wire | { shape: "pair"; from: [string] };

export interface Step {
  /** With the prefixes of its flows: `pre.download`. */
  name: string;
  /** A digest of the function's code. Null for a command, which is in `job`. */
  code: string | null;
  /** The function names the run folder. */
  usesRunDir: boolean;
  /** The function reads its task's index. */
  usesIndex: boolean;
  job: JobInput;
  each: Spread | null;
  /** The same for every task. The key "" is the sole, unnamed input. */
  input: Record<string, Wire>;
  after: string[];
  /** The flag behind each name that the step sees. */
  params: Record<string, string>;
  version: string | null;
  cache: boolean;
  inputs: string[];
  outputs: string[];
  /** Where a key was written. A stored step has lost it. */
  locate?: (path: KeyPath) => string;
}

export interface Model {
  name: string;
  description: string | null;
  runDir: string | null;
  /** By flag, without the dashes. */
  params: Record<string, Param>;
  /** Each comes after all that it needs. */
  steps: Step[];
  /** The module that holds the functions, and a digest of it and of each file that it imports by path. */
  source: { file: string; digests: Record<string, string> } | null;
}

export function wiresOf(step: Step): Spread[] {
  return [...(step.each ? [step.each] : []), ...Object.values(step.input)];
}

export function upstreamsOf(step: Step): string[] {
  return [...new Set([...wiresOf(step).flatMap((wire) => wire.from), ...step.after])];
}
