import type { Scheduler } from "@hpc/core";
import { connect } from "./connection.ts";
import { readDirectives } from "./directives.ts";
import { type LocalOptions, optionsSchema } from "./options.ts";
import { readLog } from "./read-log.ts";
import { render } from "./render.ts";
import { runtime } from "./runtime.ts";
import { readSurvey, SURVEY_FILE } from "./survey.ts";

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
export type { LocalOptions } from "./options.ts";

/** A small batch scheduler for this machine. */
export const local: Scheduler<LocalOptions> = {
  name: "local",
  title: "the local scheduler",
  module: import.meta.url,
  optionsSchema,
  verified: { how: "live", against: "Linux" },
  capabilities: {
    keys: [
      "name",
      "cpus",
      "tasks",
      "exclusive",
      "mem",
      "memPerCpu",
      "time",
      "signal",
      "array",
      "maxParallel",
      "inheritEnv",
      "stdout",
      "stderr",
    ],
    causes: ["OUT_OF_MEMORY", "TIME_LIMIT", "NODE_FAILURE"],
    arrays: { firstIndex: 0, maxParallel: true },
    dependencies: ["success", "failure", "started", "any"],
    delayedStart: true,
    embedded: true,
  },
  runtime,
  render,
  readDirectives,
  readLog,
  surveyFiles: [SURVEY_FILE],
  readSurvey,
  detect: async () => true,
  pin: (options, { hostname }) => ({ ...options, hostname: options.hostname ?? hostname }),
  connect,
};
