import type { Host, Scheduler } from "@hpc/core";
import { hasCommand } from "@hpc/host";
import { connect } from "./connection.ts";
import { readLog } from "./kill-lines.ts";
import { optionsSchema, pin, type SlurmOptions } from "./options.ts";
import { overridingVariables } from "./overriding.ts";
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
export type { SlurmOptions } from "./options.ts";

export const slurm: Scheduler<SlurmOptions> = {
  name: "slurm",
  title: "Slurm",
  module: import.meta.url,
  optionsSchema,
  verified: { how: "live", against: "Slurm 22.05.8, and recorded output of other versions" },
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
      "inheritEnv",
      "cwd",
      "stdout",
      "stderr",
      "signal",
      "mail",
      "dependency",
    ],
    causes: ["OUT_OF_MEMORY", "TIME_LIMIT", "PREEMPTED", "NODE_FAILURE"],
    arrays: { firstIndex: 0, maxParallel: true },
    dependencies: ["success", "failure", "started", "any"],
    delayedStart: true,
  },
  runtime,
  render,
  readDirectives,
  readLog,
  surveyFiles: Object.values(FILES),
  readSurvey,
  placementFrom: (env) => ({
    account: env.SBATCH_ACCOUNT || undefined,
    partition: env.SBATCH_PARTITION || undefined,
  }),
  appendsToLogs: ({ native }) => /--open-mode[= ]*["']?a/i.test(native?.slurm?.join(" ") ?? ""),
  overridingVariables,
  detect,
  pin,
  connect,
};

async function detect(host: Host): Promise<boolean> {
  const found = await Promise.all(["sbatch", "squeue"].map((command) => hasCommand(host, command)));
  return found.every(Boolean);
}
