import type { Host, Scheduler } from "@hpc/core";
import { hasCommand } from "@hpc/host";
import { connect } from "./connection.ts";
import { type OarOptions, optionsSchema } from "./options.ts";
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
export type { OarOptions } from "./options.ts";

export const oar: Scheduler<OarOptions> = {
  name: "oar",
  title: "OAR",
  module: import.meta.url,
  optionsSchema,
  verified: { how: "live", against: "OAR 2.5.9" },
  capabilities: {
    keys: [
      "name",
      "cpus",
      "nodes",
      "exclusive",
      "gpus",
      "time",
      "partition",
      "account",
      "constraint",
      "array",
      "stdout",
      "stderr",
      "signal",
      "mail",
      "dependency",
    ],
    causes: ["TIME_LIMIT", "PREEMPTED", "NODE_FAILURE"],
    // An array of one cannot be told from a plain job.
    arrays: { firstIndex: 1, minSize: 2, maxParallel: false },
    dependencies: ["any"],
    delayedStart: false,
    environmentOnDisk: true,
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
  const found = await Promise.all(["oarsub", "oarstat"].map((command) => hasCommand(host, command)));
  return found.every(Boolean);
}
