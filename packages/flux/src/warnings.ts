import type { JobSpec } from "@hpc/core";
import { snakeCase } from "@hpc/core/script";

type Warnings = Partial<Record<keyof JobSpec, string>>;

const MEMORY =
  "Flux has no memory request. Ask for more cpus or for exclusive nodes, or pick nodes with constraint.";

const UNSUPPORTED: Warnings = {
  mem: MEMORY,
  memPerCpu: MEMORY,
  gpuType: "Flux cannot ask for a GPU model. Choose a queue, or a node property with constraint.",
  qos: "Flux has none. Choose a queue.",
  reservation: "Flux has none. Sites use a queue for it.",
};

const ONCE = "Flux has no arrays, so a stand-alone script runs once. Use hpc submit.";
const EDGE =
  "a stand-alone script cannot wait for hpc's jobs. Use hpc submit, or the key dependency with Flux's ids.";

const NEEDS_CLIENT: Warnings = {
  array: ONCE,
  maxParallel: ONCE,
  pack: ONCE,
  afterSuccess: EDGE,
  afterFailure: EDGE,
  afterStarted: EDGE,
  after: EDGE,
};

export function requestWarnings(spec: JobSpec): string[] {
  const { priority = 16, mail, signal, time } = spec;
  const urgency = priority === 0 ? 16 : Math.min(31, Math.max(1, priority));
  return [
    ...named(spec, UNSUPPORTED),
    urgency !== priority &&
      `priority: Flux's urgency runs from 1 to 31, with 16 as usual, so ${priority} counts as ${urgency}.`,
    mail && !mail.on?.includes("NONE") && "mail: Flux sends none.",
    signal &&
      !time &&
      "signal: Flux sends it only to a job that has a time limit. Set time, unless the queue does.",
  ].filter((warning) => typeof warning === "string");
}

export function standaloneWarnings(spec: JobSpec): string[] {
  return named(spec, NEEDS_CLIENT);
}

function named(spec: JobSpec, warnings: Warnings): string[] {
  return Object.entries(warnings)
    .filter(([key]) => [spec[key as keyof JobSpec] ?? []].flat().length > 0)
    .map(([key, warning]) => `${snakeCase(key)}: ${warning}`);
}
