import type { Host, Scheduler } from "@hpc/core";
import { hasCommand } from "@hpc/host";
import { connect } from "./connection.ts";
import { optionsSchema, type PjmOptions } from "./options.ts";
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
export type { PjmOptions } from "./options.ts";

export const pjm: Scheduler<PjmOptions> = {
  name: "pjm",
  title: "Fujitsu PJM",
  module: import.meta.url,
  optionsSchema,
  verified: {
    how: "manual",
    against: "Fugaku's user guide, published samples of pjsub and pjstat output, and stand-in commands",
  },
  capabilities: {
    keys: [
      "name",
      "nodes",
      "tasks",
      "tasksPerNode",
      "mem",
      "time",
      "partition",
      "account",
      "priority",
      "array",
      "stdout",
      "stderr",
      "mail",
    ],
    causes: ["OUT_OF_MEMORY", "TIME_LIMIT", "PREEMPTED", "NODE_FAILURE"],
    arrays: { firstIndex: 0, minSize: 2, maxParallel: false },
    dependencies: [],
    delayedStart: false,
  },
  runtime,
  render,
  readDirectives,
  surveyFiles: Object.values(FILES),
  readSurvey,
  detect,
  connect,
};

async function detect(host: Host): Promise<boolean> {
  const found = await Promise.all(["pjsub", "pjstat"].map((command) => hasCommand(host, command)));
  return found.every(Boolean);
}
