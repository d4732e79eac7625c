import type { Host, Scheduler } from "@hpc/core";
import { readAllocationFailure } from "@hpc/core/script";
import { hasCommand } from "@hpc/host";
import { connect } from "./connection.ts";
import { optionsSchema, pin, type SgeOptions } from "./options.ts";
import { probe } from "./probe.ts";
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
export type { SgeOptions } from "./options.ts";

export const sge: Scheduler<SgeOptions> = {
  name: "sge",
  title: "Grid Engine",
  module: import.meta.url,
  optionsSchema,
  verified: { how: "live", against: "Son of Grid Engine 8.1.9, and recorded output of SGE 6 and Univa" },
  capabilities: {
    keys: [
      "name",
      "cpus",
      "tasks",
      "exclusive",
      "gpus",
      "mem",
      "memPerCpu",
      "time",
      "partition",
      "account",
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
    causes: ["OUT_OF_MEMORY", "TIME_LIMIT", "NODE_FAILURE"],
    arrays: { firstIndex: 1, maxParallel: true },
    dependencies: ["any"],
    delayedStart: true,
    environmentOnDisk: true,
  },
  runtime,
  render,
  readDirectives,
  // As `-o` does in the script that the job came from.
  appendsToLogs: ({ script }) => script !== undefined,
  // h_vmem limits address space.
  readFailure: readAllocationFailure,
  surveyFiles: Object.values(FILES),
  readSurvey,
  detect,
  pin,
  probe,
  connect,
};

async function detect(host: Host): Promise<boolean> {
  const found = await Promise.all(["qsub", "qstat", "qconf"].map((command) => hasCommand(host, command)));
  if (!found.every(Boolean)) return false;
  // PBS may come first on PATH. Its qsub would read -help as a job to hold, so qstat is asked.
  const result = await host.exec("qstat", ["-help"]);
  return (
    result.outcome === "exited" && /SGE|-explain|qmaster|cell directory/.test(result.stdout + result.stderr)
  );
}
