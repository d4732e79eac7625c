import type { Host, Scheduler } from "@hpc/core";
import { hasCommand } from "@hpc/host";
import { connect } from "./connection.ts";
import { readLog } from "./job-report.ts";
import { type LsfOptions, optionsSchema, pin } from "./options.ts";
import { readDirectives } from "./read-directives.ts";
import { render } from "./render.ts";
import { runtime } from "./runtime.ts";
import { probe } from "./site.ts";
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
export type { LsfOptions } from "./options.ts";

export const lsf: Scheduler<LsfOptions> = {
  name: "lsf",
  title: "LSF",
  module: import.meta.url,
  optionsSchema,
  verified: {
    how: "recordings",
    against:
      "published output of IBM LSF and its manual, and recordings of volclava 2.1.1, a descendant that is weak evidence for IBM LSF",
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
      "memPerCpu",
      "time",
      "partition",
      "account",
      "qos",
      "reservation",
      "priority",
      "constraint",
      "array",
      "stdout",
      "stderr",
      "signal",
      "mail",
      "dependency",
    ],
    causes: ["OUT_OF_MEMORY", "TIME_LIMIT", "PREEMPTED", "NODE_FAILURE"],
    arrays: { firstIndex: 1, maxParallel: true },
    dependencies: ["success", "failure", "started", "any"],
    // -b takes only a time of day, in the cluster's zone.
    delayedStart: false,
  },
  runtime,
  render,
  readDirectives,
  // As `-o` does in the script that the job came from.
  appendsToLogs: ({ script }) => script !== undefined,
  readLog,
  surveyFiles: Object.values(FILES),
  readSurvey,
  detect,
  pin,
  probe,
  connect,
};

async function detect(host: Host): Promise<boolean> {
  // Slurm ships imitations of bsub and bjobs, but not of bparams.
  const found = await Promise.all(["bsub", "bjobs", "bparams"].map((command) => hasCommand(host, command)));
  return found.every(Boolean);
}
