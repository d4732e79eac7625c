import type { Scheduler } from "@hpc/core";
import { readAllocationFailure } from "@hpc/core/script";
import { connect } from "./connection.ts";
import { detect, probe } from "./flavour.ts";
import { readLog } from "./kill-lines.ts";
import { optionsSchema, type PbsOptions, pin } from "./options.ts";
import { readDirectives } from "./read-directives.ts";
import { render } from "./render.ts";
import { runtime } from "./runtime.ts";
import { FILES, readSurvey } from "./survey.ts";

export {
  type Acknowledgement,
  type Connection,
  Duration,
  HpcError,
  type JobInput,
  type JobQuery,
  type JobReport,
  type JobSpec,
  Memory,
  parseJobSpec,
  type QueryResult,
  type Rendered,
  SpecError,
  type Submission,
} from "@hpc/core";
export type { PbsOptions } from "./options.ts";

export const pbs: Scheduler<PbsOptions> = {
  name: "pbs",
  title: "PBS",
  module: import.meta.url,
  optionsSchema,
  verified: {
    how: "recordings",
    against: "OpenPBS 23.06.06 and Torque 6.1.3, and output from PBS Pro sites",
  },
  capabilities: {
    keys: [
      "name",
      "cpus",
      "nodes",
      "tasks",
      "tasksPerNode",
      "exclusive",
      "gpus",
      "gpuType",
      "mem",
      "time",
      "partition",
      "account",
      "reservation",
      "priority",
      "constraint",
      "array",
      "stdout",
      "stderr",
      "mail",
      "dependency",
    ],
    causes: ["OUT_OF_MEMORY", "TIME_LIMIT", "PREEMPTED", "NODE_FAILURE"],
    arrays: { firstIndex: 0, minSize: 2, maxParallel: true },
    dependencies: ["success", "failure", "started", "any"],
    delayedStart: true,
  },
  runtime,
  render,
  readDirectives,
  readLog,
  // Without cgroups, Torque enforces mem by refusing allocations.
  readFailure: readAllocationFailure,
  surveyFiles: Object.values(FILES),
  readSurvey,
  detect,
  pin,
  probe,
  connect,
};
