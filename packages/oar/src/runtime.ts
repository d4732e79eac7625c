import type { JobRuntime } from "@hpc/core";

export const runtime = {
  // Every job has an array id. It is shared by the tasks, and kept when OAR resubmits one under a new job id.
  jobId: "$OAR_ARRAY_ID",
  runId: "$OAR_JOB_ID",
  taskIndex: "OAR_ARRAY_INDEX",
  workingFolder: ["OAR_WORKDIR", "OAR_O_WORKDIR", "OAR_WORKING_DIRECTORY"],
  idioms: { commands: "oarsh|oarcp|oarprint|oarsub|oarstat" },
} as const satisfies JobRuntime;
