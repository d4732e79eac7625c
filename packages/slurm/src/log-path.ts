import { posix } from "node:path";
import { type KeyPath, SpecError } from "@hpc/core";

/** Slurm's form of a job's `stdout` or `stderr`, in which only some patterns are expanded. */
export function toSlurmPattern(pattern: string, path: KeyPath): string {
  refuseBackslash(pattern, path);
  const escaped = pattern.replace(/%(?:\d?[jAa]|[JxuN%])?/g, (match) => (match === "%" ? "%%" : match));
  // Slurm reads these as "no file" and as a task's number.
  return /^(none|\s*[+-]?\d+)$/i.test(escaped) ? `./${escaped}` : escaped;
}

/** Slurm's form of a path with no patterns. */
export function escapePath(file: string, path: KeyPath): string {
  refuseBackslash(file, path);
  return file.replaceAll("%", "%%");
}

/** Whether one of Slurm's file patterns means the same as the value of `stdout`. */
export function isPortablePattern(pattern: string): boolean {
  return !/[%\\]/.test(pattern.replace(/%(?:\d?[jAa]|[JxuN%])/g, ""));
}

export interface PatternValues {
  /** The id of the job, which the tasks of an array share. */
  job: string;
  /** A task's own id, which it gets when it starts. */
  runId?: string;
  task?: number;
  name?: string;
  user?: string;
  node?: string;
  restarts?: number;
  cwd: string;
}

/** What Slurm writes for the task index of a job that is no array. */
const NO_TASK = 4294967294;

/** The file that a batch script writes to, unless that rests on something still unknown. */
export function expandPattern(pattern: string, values: PatternValues): string | undefined {
  if (pattern.includes("\\")) return posix.resolve(values.cwd, pattern.replace(/\\(\\?)/g, "$1"));
  const { job, runId, task = NO_TASK, name, user, node, restarts = 0 } = values;
  const numbers: Record<string, string | number | undefined> = {
    ...{ A: job, a: task, b: task % 10, j: runId, J: runId },
    ...{ n: 0, r: restarts, t: 0 },
  };
  const texts: Record<string, string | undefined> = { N: node, s: "batch", u: user, x: name };
  let isKnown = true;
  const file = pattern.replace(/%%|%(\d*)([AabjJnrtNsux])/g, (_, width: string, letter?: string) => {
    if (!letter) return "%";
    const value = texts[letter] ?? numbers[letter]?.toString().padStart(Math.min(Number(width), 10), "0");
    isKnown &&= value !== undefined;
    return value ?? "";
  });
  return isKnown ? posix.resolve(values.cwd, file) : undefined;
}

export function defaultPattern(isArray: boolean): string {
  return isArray ? "slurm-%A_%a.out" : "slurm-%j.out";
}

function refuseBackslash(file: string, path: KeyPath): void {
  if (!file.includes("\\")) return;
  throw new SpecError(
    `${JSON.stringify(file)} holds a backslash, which Slurm drops from the path of a log. Use a path without one.`,
    { path },
  );
}
