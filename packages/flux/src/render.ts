import { posix } from "node:path";
import {
  type Condition,
  type JobSpec,
  type Managed,
  type Rendered,
  type RenderOptions,
  SpecError,
} from "@hpc/core";
import { jobName, quoteInline, renderBody } from "@hpc/core/script";
import { refuseTemplate, toFluxPattern } from "./log-path.ts";
import { readNative } from "./native.ts";
import type { FluxOptions } from "./options.ts";
import { FIND_JOB_ID, runtime } from "./runtime.ts";
import { toSlots } from "./slots.ts";
import { withToken } from "./token.ts";
import { requestWarnings, standaloneWarnings } from "./warnings.ts";
import { formatOption } from "./words.ts";

/** Values by option name. `true` is an option with no value, and a list repeats the option. */
type Values = Record<string, string | number | boolean | undefined | readonly string[]>;

const SCHEMES: Record<Condition, string> = {
  success: "afterok",
  failure: "afternotok",
  started: "afterstart",
  any: "afterany",
};

/** The job's own instance needs these few to start. */
const BARE_ENVIRONMENT = ["-*", "PATH", "HOME", "USER", "LOGNAME", "LANG"];

export function render(spec: JobSpec, { managed }: RenderOptions<FluxOptions> = {}): Rendered {
  const native = readNative(spec, Boolean(managed));
  const { slots, warnings: slotWarnings } = toSlots(spec);
  const logs = managed ? undefined : standaloneLogs(spec);
  const name = jobName(spec);
  const values: Values = {
    "job-name": managed ? withToken(name, managed.token) : !native.names.has("job-name") && name,
    queue: spec.partition,
    bank: spec.account,
    ...slots,
    ...(native.names.has("nodes") && !spec.tasks && { nslots: undefined }),
    // A bare number would count minutes.
    "time-limit": spec.time && `${spec.time.seconds}s`,
    // Urgency 0 is a hold.
    urgency: spec.priority ? Math.min(31, Math.max(1, spec.priority)) : undefined,
    requires: spec.constraint,
    signal: spec.signal && `${spec.signal}s`,
    dependency: spec.dependency,
    env: spec.inheritEnv === false && BARE_ENVIRONMENT,
    ...logs?.values,
  };
  // The last of a repeated option counts, so a job's own entries outrank defaults, and the client's outrank those.
  const directives = [
    ...format(values),
    ...native.entries,
    ...(managed ? format(managedValues(managed)) : []),
  ];
  const header = ["#!/bin/bash", ...directives.map((directive) => `# flux: ${directive}`)];
  return {
    script: [...header, "", FIND_JOB_ID, managed ? managedBody(managed) : renderBody(spec, runtime)].join(
      "\n",
    ),
    warnings: [
      ...slotWarnings,
      ...requestWarnings(spec),
      ...(logs ? [...logs.warnings, ...standaloneWarnings(spec)] : []),
    ],
  };
}

function managedValues({ array, directory, log, dependencies = [], held, delaySeconds }: Managed): Values {
  if (array) throw new SpecError("Flux has no arrays. Submit each task as a job.", { path: ["array"] });
  return {
    cwd: directory,
    output: refuseTemplate(log),
    setopt: "output.mode=append",
    dependency: dependencies.map(
      ({ condition, schedulerJobId }) => `${SCHEMES[condition]}:${schedulerJobId}`,
    ),
    urgency: held && "hold",
    "begin-time": Boolean(delaySeconds) && `+${Math.ceil(delaySeconds ?? 0)}s`,
  };
}

/** Flux goes to /tmp when the folder is missing. */
function managedBody({ directory, body }: Managed): string {
  return `cd ${quoteInline(directory)} || exit 73\n${body}`;
}

/** The body enters `cwd`, and fails if it is missing. The logs are opened before that. */
function standaloneLogs(spec: JobSpec): { values: Values; warnings: string[] } {
  const [stdout, stderr] = (["stdout", "stderr"] as const).map((key) => {
    const [pattern, cwd] = [spec[key], spec.cwd?.replaceAll("%", "%%")];
    if (!pattern) return undefined;
    return toFluxPattern(cwd && !pattern.startsWith("/") ? posix.join(cwd, pattern) : pattern, key);
  });
  return {
    values: { output: stdout?.path, error: stderr?.path },
    warnings: [...(stdout?.warnings ?? []), ...(stderr?.warnings ?? [])],
  };
}

function format(values: Values): string[] {
  return Object.entries(values).flatMap(([name, given]) =>
    [given].flat().flatMap((value) => {
      if (value === undefined || value === false) return [];
      if (typeof value === "string" && /[\n\r\0]/.test(value))
        throw new SpecError(
          `${JSON.stringify(value)} holds a line break, which --${name} cannot carry. Remove it.`,
        );
      return formatOption(name, value === true ? undefined : value);
    }),
  );
}
