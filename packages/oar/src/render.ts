import { type JobSpec, type Rendered, type RenderOptions, SpecError } from "@hpc/core";
import { jobName, parseSignal } from "@hpc/core/script";
import { formatMail, SIGNAL_NUMBERS } from "./alerts.ts";
import { type Directive, findLast, isInert } from "./directives.ts";
import { LOAD_ENVIRONMENT } from "./environment.ts";
import { managedPart } from "./managed.ts";
import { readNative } from "./native.ts";
import type { OarOptions } from "./options.ts";
import { formatHierarchy } from "./resources.ts";
import { standalonePart } from "./stand-alone.ts";

/** The width of the column in OAR's database. */
const MAX_NAME_LENGTH = 100;
/** OAR holds a walltime as a 32-bit count of seconds. */
const MAX_TIME_SECONDS = 2 ** 31 - 1;

const MEMORY =
  "OAR has no memory request: a job's share follows its cores. Raise cpus, or pick nodes with constraint.";

const UNSUPPORTED: Partial<Record<keyof JobSpec, string>> = {
  mem: `mem: ${MEMORY}`,
  memPerCpu: `mem_per_cpu: ${MEMORY}`,
  qos: "qos: OAR has none. Choose a queue, or put a job type such as -t besteffort under native.oar.",
  reservation:
    "reservation: OAR has no named ones. To run inside a container job, put -t inner=ID under native.oar.",
  priority: "priority: OAR takes it from the queue alone.",
};

export function render(spec: JobSpec, { managed, options = {} }: RenderOptions<OarOptions> = {}): Rendered {
  refuseUnfit(spec);
  const native = readNative(spec, Boolean(managed));
  const part = managed ? managedPart(managed, native) : standalonePart(spec, native);
  const hierarchy = formatHierarchy(spec, options);
  const mail = formatMail(spec.mail);
  const signal = spec.signal ? parseSignal(spec.signal) : undefined;
  const directives = [
    ...option("-n", findLast(native, "name") ? undefined : safeName(spec)),
    ...option("-q", spec.partition),
    ...option("--project", spec.account),
    ...resourceDirectives(spec, hierarchy.text, native),
    ...option("-p", properties(spec, options)),
    ...option("--checkpoint", signal?.before.seconds),
    ...option("--signal", signal && SIGNAL_NUMBERS[signal.name]),
    ...option("--notify", mail.value),
    ...anteriorJobs(spec).map((id) => `-a ${id}`),
    ...part.directives,
    ...part.native.filter(({ name }) => name !== "resource").map(({ text }) => text),
  ];
  const header = ["#!/bin/bash", ...directives.map((text) => `#OAR ${text}`), ...part.notes];
  const opening = [...part.opening, ...(spec.inheritEnv === false ? [] : [LOAD_ENVIRONMENT])];
  return {
    script: [...header, "", ...opening, part.body].join("\n"),
    warnings: [
      ...hierarchy.warnings,
      ...requestWarnings(spec, options),
      ...(mail.warning ? [mail.warning] : []),
      ...part.warnings,
    ],
  };
}

function option(flag: string, value: string | number | undefined): string[] {
  return value === undefined ? [] : [`${flag} ${value}`];
}

/** The walltime goes on each `-l`, since each is a whole request. */
function resourceDirectives(
  spec: JobSpec,
  hierarchy: string | undefined,
  native: readonly Directive[],
): string[] {
  const own = native.filter(({ name }) => name === "resource").map(({ value }) => value);
  const walltime = spec.time && `walltime=${spec.time.toClock()}`;
  return (own.length ? own : [hierarchy]).flatMap((each) =>
    option("-l", [each, walltime].filter(Boolean).join(",") || undefined),
  );
}

function properties(
  { constraint, gpuType, gpus }: JobSpec,
  { gpuTypeResource }: OarOptions,
): string | undefined {
  if (!gpus || !gpuType || !gpuTypeResource) return constraint;
  if (!isInert(gpuType)) {
    throw new SpecError(`${JSON.stringify(gpuType)} is not a GPU model. Give one that oarnodes shows.`, {
      path: ["gpuType"],
    });
  }
  const model = `${gpuTypeResource} = '${gpuType}'`;
  return constraint ? `(${constraint}) AND ${model}` : model;
}

function anteriorJobs({ dependency }: JobSpec): string[] {
  if (dependency === undefined) return [];
  if (/^\d+(,\d+)*$/.test(dependency)) return dependency.split(",");
  throw new SpecError(
    `${JSON.stringify(dependency)} is not a dependency in OAR's words. Give the ids of the jobs that must end first, like 12,13.`,
    { path: ["dependency"] },
  );
}

/** OAR pastes the name into file names, Perl and shell code. */
function safeName(spec: JobSpec): string {
  return jobName(spec)
    .replace(/[^\w.,+@:-]/gu, "_")
    .slice(0, MAX_NAME_LENGTH);
}

function refuseUnfit({ account, time }: JobSpec): void {
  if (account && !isInert(account)) {
    throw new SpecError(
      `OAR cannot start a job whose project is ${JSON.stringify(account)}. Use plain ASCII with no quote, $ or \\.`,
      { path: ["account"] },
    );
  }
  if (time && time.seconds > MAX_TIME_SECONDS) {
    throw new SpecError(`${time} is more than OAR can hold. Give ${MAX_TIME_SECONDS}s or less.`, {
      path: ["time"],
    });
  }
}

function requestWarnings(spec: JobSpec, options: OarOptions): string[] {
  const { name, gpuType, signal } = spec;
  return [
    name && safeName(spec) !== name && `name: OAR knows the job as ${safeName(spec)}.`,
    gpuType &&
      !options.gpuTypeResource &&
      "gpu_type: each OAR site has its own property for it. Name that in the option gpu_type_resource.",
    signal &&
      parseSignal(signal).before.seconds === 0 &&
      "signal: OAR sends none with no lead. Give 1 s or more.",
    ...Object.entries(UNSUPPORTED).map(
      ([key, warning]) => spec[key as keyof JobSpec] !== undefined && warning,
    ),
  ].filter((warning): warning is string => Boolean(warning));
}
