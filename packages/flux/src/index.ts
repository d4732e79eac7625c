import type { Host, Scheduler } from "@hpc/core";
import { hasCommand } from "@hpc/host";
import { connect } from "./connection.ts";
import { readLog } from "./kill-lines.ts";
import { type FluxOptions, optionsSchema, pin } from "./options.ts";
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
export type { FluxOptions } from "./options.ts";

export const flux: Scheduler<FluxOptions> = {
  name: "flux",
  title: "Flux",
  module: import.meta.url,
  optionsSchema,
  verified: { how: "recordings", against: "flux-core 0.88.0" },
  capabilities: {
    keys: [
      "name",
      "cpus",
      "nodes",
      "tasks",
      "exclusive",
      "gpus",
      "time",
      "partition",
      "account",
      "priority",
      "constraint",
      "stdout",
      "stderr",
      "signal",
      "dependency",
    ],
    causes: ["TIME_LIMIT", "NODE_FAILURE"],
    // Not "failure": afternotok is never met by a job that ended before it started.
    dependencies: ["success", "started", "any"],
    delayedStart: true,
  },
  runtime,
  render,
  readDirectives,
  readLog,
  surveyFiles: Object.values(FILES),
  readSurvey,
  detect,
  pin,
  connect,
};

/** The GitOps tool and InfluxDB's shell are called `flux` too. Only this one has the command `job`. */
async function detect(host: Host): Promise<boolean> {
  if (!(await hasCommand(host, "flux"))) return false;
  const result = await host.exec("flux", ["job", "id", "--to=f58plain", "58"]);
  return result.outcome === "exited" && /^f21$/m.test(result.stdout);
}
