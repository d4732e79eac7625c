import * as z from "zod";
import type { Duration } from "./duration.ts";
import { snakeCase } from "./key-case.ts";
import type { Memory } from "./memory.ts";
import { deepFreeze } from "./plain.ts";
import { sparseObject } from "./sparse-object.ts";
import { JOB_KEYS, type jobKeys, KEY_ALIASES } from "./spec-keys.ts";
import type { Fault } from "./spec-screen.ts";
import { validate } from "./validate.ts";

type Keys = z.ZodObject<ReturnType<typeof jobKeys>>;

/** A job as people and programs write it: `{ cmd: ["python", "train.py"], mem: "32G" }`. */
export type JobInput = Readonly<z.input<Keys>> & { readonly queue?: string };

/** Checked job keys that need not make a whole job, such as a profile's defaults. */
export type JobSettings = Readonly<z.output<Keys>>;

/** A checked, frozen job. It has exactly one of `cmd`, `shell` and `script`, and nothing is left `auto`. */
export type JobSpec = Omit<JobSettings, "mem" | "time"> & { readonly mem?: Memory; readonly time?: Duration };

/** Keys of which a job has at most one. Setting one in a higher layer unsets the others. */
const RIVALS = [
  ["cmd", "shell", "script"],
  ["mem", "memPerCpu"],
] as const;

const EDGES = ["afterSuccess", "afterFailure", "afterStarted", "after"] as const;

/** Maps whose entries are merged across layers. Every other value is replaced whole. */
const MERGED = ["env", "metadata", "native", "mail", "retry"] as const;

/** What `parseJobSettings` gave. It is frozen, so it need not be checked twice. */
const checked = new WeakSet<JobSettings>();

let settingsSchema: z.ZodType<JobSettings, JobInput> | undefined;

function settings(): z.ZodType<JobSettings, JobInput> {
  settingsSchema ??= sparseObject(JOB_KEYS, KEY_ALIASES).superRefine(report(findClash)).transform(deepFreeze);
  return settingsSchema;
}

/** The zod schema of some job keys, for use inside other schemas. */
export const JobSettings: z.ZodType<JobSettings, JobInput> = /* @__PURE__ */ z.lazy(settings);

/** The zod schema of a job. `parseJobSpec` gives friendlier errors. */
export const JobSpec: z.ZodType<JobSpec, JobInput> = /* @__PURE__ */ z.lazy(
  () => settings().superRefine(report(findGap)) as z.ZodType<JobSpec, JobInput>,
);

/** Checks a job, or throws a `SpecError` that names the key and the remedy. */
export function parseJobSpec(input: unknown): JobSpec {
  const isWhole = checked.has(input as JobSettings) && !findGap(input as JobSettings);
  return isWhole ? (input as JobSpec) : validate(JobSpec, input);
}

/** Checks some job keys, or throws a `SpecError`. */
export function parseJobSettings(input: unknown): JobSettings {
  const job = validate(JobSettings, input);
  checked.add(job);
  return job;
}

/** Lays settings over one another. Later layers win. */
export function mergeJobSettings(...layers: readonly JobSpec[]): JobSpec;
export function mergeJobSettings(...layers: readonly JobSettings[]): JobSettings;
export function mergeJobSettings(...layers: readonly JobSettings[]): JobSettings {
  const merged: Record<string, unknown> = {};
  let backoff = {};
  for (const layer of layers) {
    const given = Object.entries(layer).filter(([, value]) => value !== undefined);
    for (const rivals of RIVALS) {
      if (rivals.some((key) => layer[key] !== undefined)) for (const key of rivals) delete merged[key];
    }
    if (layer.cmd) delete merged.args;
    for (const [key, value] of given) {
      const isMerged = (MERGED as readonly string[]).includes(key);
      merged[key] = isMerged ? { ...(merged[key] as object), ...(value as object) } : value;
    }
    if (layer.retry?.backoff) {
      backoff = { ...backoff, ...layer.retry.backoff };
      merged.retry = { ...(merged.retry as object), backoff };
    }
  }
  return deepFreeze(merged);
}

function findClash(job: JobSettings): Fault | undefined {
  for (const rivals of RIVALS) {
    const [first, second] = rivals.filter((key) => job[key] !== undefined);
    if (first && second)
      return [`cannot be given together with ${snakeCase(first)}. Keep one of them.`, second];
  }
  const edge = EDGES.find((key) => job[key]?.length);
  if (job.dependency && edge) {
    return [`cannot be given together with ${snakeCase(edge)}. Keep one of them.`, "dependency"];
  }
  if (job.cmd && job.args) return ["is for a script or shell text. Put these words in cmd.", "args"];
  if (job.mail?.on?.includes("NONE") && job.mail.on.length > 1) {
    return ["has NONE beside other events. Keep one or the other.", "mail", "on"];
  }
}

function findGap(job: JobSettings): Fault | undefined {
  if (!job.cmd && !job.shell && !job.script)
    return ["The job has nothing to run. Give one of cmd, shell or script."];
  const open = (["mem", "time"] as const).find((key) => job[key] === "auto");
  if (open)
    return [
      "cannot be auto here, where no earlier runs are known. Give an amount, or submit it with hpc.",
      open,
    ];
  if (job.dataNeeds?.length)
    return ["cannot be met here, where no datasets are known. Submit the job with hpc.", "dataNeeds"];
  if (job.gpuType && job.gpus === undefined) return ["needs a number of GPUs. Set gpus too.", "gpuType"];
}

function report(find: (job: JobSettings) => Fault | undefined) {
  return (job: JobSettings, context: z.RefinementCtx) => {
    const [message, ...path] = find(job) ?? [];
    if (message) context.addIssue({ code: "custom", message, path });
  };
}
