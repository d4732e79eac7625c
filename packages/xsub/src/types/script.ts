/** How a wrapper ends. The job script is sourced, so it needs no `#!` line and no right to be run. */
export const RUN_JOB = ["cd {{work_dir}} || exit", ". {{job_file}}"];

export const PLAIN_LOCALE = "export LANG=C";
