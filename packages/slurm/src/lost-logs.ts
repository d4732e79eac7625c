import { type Host, StoreError } from "@hpc/core";
import { defaultPattern } from "./log-path.ts";
import type { JobRecord } from "./record.ts";
import { logFile } from "./reports.ts";

/**
 * Accounting keeps no log paths before Slurm 24.05. The command line or Slurm's default suggests them, and a
 * suggestion counts only if that file exists.
 */
export async function findLostLogs(host: Host, record: JobRecord): Promise<JobRecord> {
  if (record.stdout || !record.facts.startedAt) return record;
  const line = record.facts.command ?? "";
  const named = (option: RegExp) => option.exec(line)?.[1];
  const output = named(/ (?:-o ?|--output[= ])(\S+)/) ?? defaultPattern(record.task !== undefined);
  // A script may hold an --error of its own; --wrap has no script.
  const error = named(/ (?:-e ?|--error[= ])(\S+)/) ?? (line.includes(" --wrap") ? output : undefined);
  const [stdout, stderr] = await Promise.all(
    [output, error].map(async (pattern) =>
      (await exists(host, logFile(record, pattern))) ? pattern : undefined,
    ),
  );
  return { ...record, stdout, stderr };
}

async function exists(host: Host, path: string | undefined): Promise<boolean> {
  try {
    return path !== undefined && (await host.stat(path))?.isDirectory === false;
  } catch (error) {
    // Another user's folder may be closed to us.
    if (error instanceof StoreError) return false;
    throw error;
  }
}
