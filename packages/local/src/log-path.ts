import { resolve } from "node:path";
import { type JobRecord, runId } from "./spool/job.ts";

/** The files that take one task's output. */
export function logPaths(job: JobRecord, task: number): { stdout: string; stderr: string } {
  const values: Record<string, string> = {
    j: runId(job.id, job.tasks && task),
    A: job.id,
    a: String(task),
    x: job.name.replaceAll("/", "_"),
    u: job.user,
    N: job.hostname,
    "%": "%",
  };
  const expand = (pattern: string) =>
    resolve(
      job.cwd,
      pattern.replace(/%([jAaxuN%])/g, (_, letter: string) => values[letter] ?? ""),
    );
  const stdout = expand(job.stdout);
  return { stdout, stderr: job.stderr ? expand(job.stderr) : stdout };
}

/** False when all tasks are sure to share their files. */
export function variesByTask({ stdout, stderr = "" }: JobRecord): boolean {
  return /%[ja]/.test(`${stdout} ${stderr}`);
}

/** The pattern that expands to exactly this path. */
export function escapePattern(path: string): string {
  return path.replaceAll("%", "%%");
}
