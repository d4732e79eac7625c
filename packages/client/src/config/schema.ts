import { fields, JobSettings } from "@hpc/core";
import { sparseObject } from "@hpc/core/internal";
import * as z from "zod";
import { targetsSchema } from "../notify/targets.ts";

const { boolean, choice, duration, line, list, number, object } = fields;

/** The keys that each polling strategy takes. */
const POLLING_KEYS = { fixed: ["interval"], backoff: ["initial", "factor", "max"], adaptive: ["min", "max"] };

/** Keys that say what one job is, and so make no sense for every job. */
const NOT_DEFAULTS = ["cmd", "shell", "script", "args", "key"] as const;

/** A checked profile. Its `options` are checked when it is used, by its scheduler. */
export type Profile = z.output<ReturnType<typeof profileSchema>>;

export function configSchema() {
  return sparseObject({
    defaultProfile: line,
    plugins: () => list(line()),
    presetPaths: () => list(line()),
    // The monitor checks its own section, so that a bad edit there stops no job.
    monitor: () => z.unknown(),
    profiles: () =>
      z.record(
        z.string(),
        z.preprocess((profile) => profile ?? {}, profileSchema()),
      ),
  });
}

function profileSchema() {
  return sparseObject({
    scheduler: line,
    preset: line,
    host: line,
    sshArgs: () => list(line()),
    options: () => z.record(z.string(), z.unknown()),
    defaults: sharedSettings,
    retry: retrySchema,
    retention: () =>
      object({
        folders: duration({ zero: true }).optional(),
        records: duration({ zero: true }).optional(),
        keepFailed: boolean().optional(),
      }),
    notify: targetsSchema,
    jobsDir: line,
    node: line,
    followUp: sharedSettings,
    polling: pollingSchema,
    lostAfter: duration,
  }).superRefine((profile, context) => {
    if (!profile.options || profile.scheduler) return;
    const message = "belong to one scheduler. Name it in this profile, like scheduler: NAME.";
    context.addIssue({ code: "custom", path: ["options"], message });
  });
}

function sharedSettings() {
  return JobSettings.superRefine((settings, context) => {
    const key = NOT_DEFAULTS.find((each) => settings[each] !== undefined);
    if (key)
      context.addIssue({ code: "custom", path: [key], message: "belongs to one job. Put it in a job file." });
  });
}

/** The job key of the same name. */
function retrySchema() {
  return z.unknown().transform((retry, context) => {
    const { data, error } = JobSettings.safeParse({ retry });
    for (const issue of error?.issues ?? []) context.addIssue({ ...issue, path: issue.path.slice(1) });
    return data?.retry;
  });
}

/** A bare length of time stands for fixed polling. */
function pollingSchema() {
  const polling = object({
    strategy: choice(["fixed", "backoff", "adaptive"]).default("fixed"),
    interval: duration().optional(),
    initial: duration().optional(),
    factor: number(1).optional(),
    min: duration().optional(),
    max: duration().optional(),
  }).superRefine(({ strategy, ...given }, context) => {
    const known = POLLING_KEYS[strategy];
    const stray = Object.keys(given).find((key) => !known.includes(key));
    const message = `is not for the strategy ${strategy}, which takes ${known.join(", ")}. Remove it, or set strategy.`;
    if (stray) context.addIssue({ code: "custom", path: [stray], message });
  });
  return z.preprocess((value) => (typeof value === "string" ? { interval: value } : value), polling);
}
