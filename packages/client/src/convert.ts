// `@hpc/client/convert`: a batch script as a job file, or for another scheduler.

import { ConfigError, type JobSettings, type Registry } from "@hpc/core";
import { didYouMean } from "@hpc/core/internal";
import { snakeCase } from "@hpc/core/script";
import { stringify } from "yaml";
import { readScript } from "./convert-source.ts";
import { rewriteFor } from "./convert-target.ts";

export interface ConvertOptions {
  registry: Registry;
  /** `json`, `yaml` or a scheduler's name. */
  to: string;
  /** The script's scheduler. Default: the one whose directives it has. */
  from?: string;
  /** For messages, and to name a job that has no name. */
  fileName?: string;
  /** The options of the scheduler that `to` names. */
  schedulerOptions?: unknown;
}

export interface Conversion {
  /** Null for a script with no directives. */
  from: string | null;
  text: string;
  /** What was left out, and what needs a change by hand. */
  warnings: string[];
}

const JOB_FILES = new Map<string, (job: JobSettings) => string>([
  [
    "json",
    (job) =>
      `${JSON.stringify({ ...job, time: job.time === "auto" ? job.time : job.time?.toClock() }, null, 2)}\n`,
  ],
  ["yaml", toYaml],
]);

/** Throws a `SpecError` that names the line of a directive that cannot be read. */
export async function convertScript(script: string, options: ConvertOptions): Promise<Conversion> {
  const { registry, to, from, fileName = "script" } = options;
  const targets = [...JOB_FILES.keys(), ...registry.schedulerNames];
  if (!targets.includes(to)) {
    throw new ConfigError(`Cannot convert to ${JSON.stringify(to)}. ${didYouMean(to, targets)}`);
  }
  const source = await readScript(script, fileName, registry, from);
  const format = JOB_FILES.get(to);
  const { text, warnings } = format
    ? { text: format({ ...source.settings, script: source.body }), warnings: [] }
    : rewriteFor(await registry.scheduler(to), source, options.schedulerOptions);
  return { from: source.scheduler?.name ?? null, text, warnings: [...source.warnings, ...warnings] };
}

function toYaml(job: JobSettings): string {
  const entries = Object.entries(JSON.parse(JSON.stringify(job)));
  const keys = Object.fromEntries(entries.map(([key, value]) => [snakeCase(key), value]));
  return stringify(keys, { lineWidth: 0, blockQuote: "literal" });
}
