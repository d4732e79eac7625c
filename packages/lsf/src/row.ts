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

/** What views of the whole cluster add. */
export const DETAILS = [
  "exec_host",
  "proj_name",
  "service_class",
  "job_priority",
  "cpu_used",
  "run_time",
] as const;

/** These came with fix packs of 10.1, and an older bjobs refuses the whole call for them. */
const NEWER_DETAILS = ["nreq_slot", "gpu_num"] as const;

export const ALL_FIELDS = [...FIELDS, ...DETAILS, ...NEWER_DETAILS];

/** What could be read of a listing, and how many of its records could not. */
export interface Rows {
  rows: Row[];
  malformed: number;
}

/** One job or task, in LSF's words. */
export interface Row extends JobAddress, Partial<Record<(typeof ALL_FIELDS)[number], string>> {
  signal?: string;
  /** Someone ran bkill on it. Only history says so. */
  killedBy?: string;
}
