import type { JobAddress } from "@hpc/core";

/** The fields of `bjobs -o` that make a report. The long format is read into the same shape. */
export const FIELDS = [
  "stat",
  "user",
  "queue",
  "job_name",
  "exit_code",
  "exit_reason",
  "pend_reason",
  "submit_time",
  "start_time",
  "finish_time",
  "estimated_start_time",
  "slots",
  "nexec_host",
  "max_mem",
  "memlimit",
  "runtimelimit",
  "exec_cwd",
  "output_file",
  "error_file",
] as const;

/** One job or task, in LSF's words. */
export interface Row extends JobAddress, Partial<Record<(typeof FIELDS)[number], string>> {
  signal?: string;
  /** Someone ran bkill on it. Only history says so. */
  killedBy?: string;
}
