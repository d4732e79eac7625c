import { posix } from "node:path";
import { type JobSpec, type Managed, type Rendered, type RenderOptions, SpecError } from "@hpc/core";
import { jobName, parseArray, parseSignal, renderBody, snakeCase } from "@hpc/core/script";
import { formatOption, KEY_FLAGS, readScript } from "./directives.ts";
import { escapePattern } from "./log-path.ts";
import type { LocalOptions } from "./options.ts";
import { runtime, VARIABLES } from "./runtime.ts";
import { runId } from "./spool/job.ts";

type Reasons = Partial<Record<keyof JobSpec, string>>;

/** Keys that mean nothing on one machine. They are let through so that a cluster's job file still runs. */
const MEANINGLESS: Reasons = {
  gpus: "the local scheduler does not share out GPUs, so the job sees all that this machine has",
  gpuType: "the local scheduler does not choose GPUs",
  partition: "this machine has no partitions",
  account: "this machine has no accounts",
  qos: "this machine has no qualities of service",
  reservation: "this machine has no reservations",
  priority: "local jobs take turns",
  constraint: "there is only this machine to choose from",
  mail: "the local scheduler sends no mail",
};

const WAITS = "a stand-alone script cannot wait for other jobs. Use hpc submit";

const NEEDS_CLIENT: Reasons = {
  afterSuccess: WAITS,
  afterFailure: WAITS,
  afterStarted: WAITS,
  after: WAITS,
  pack: "a stand-alone script runs one task at a time. Use hpc submit",
};

export function render(spec: JobSpec, { managed }: RenderOptions<LocalOptions> = {}): Rendered {
  if (spec.dependency !== undefined) {
    throw new SpecError(
      "the local scheduler takes no raw dependency. Use after_success, after_failure, after_started or after.",
      { path: ["dependency"] },
    );
  }
  const settings = {
    ...spec,
    name: jobName(spec),
    tasks: spec.tasks ?? spec.tasksPerNode,
    ...(managed ? managedSettings(managed) : logPaths(spec)),
  };
  const options = [
    ...Object.entries(KEY_FLAGS).flatMap(([flag, key]) => optional(flag, settings[key])),
    ...nativeOptions(spec),
    ...(managed ? managedOptions(managed) : []),
  ];
  const header = ["#!/usr/bin/env bash", ...options.map((option) => `#LOCAL ${option}`)].join("\n");
  return {
    script: `${header}\n\n${managed?.body ?? standAloneBody(spec)}`,
    warnings: [...ignored(spec, MEANINGLESS), ...(managed ? [] : ignored(spec, NEEDS_CLIENT)), ...bent(spec)],
  };
}

function optional(flag: string, value: unknown): string[] {
  return value === undefined ? [] : [formatOption(flag, value)];
}

function managedSettings({ array }: Managed) {
  return {
    array: array && `0-${array.size - 1}`,
    maxParallel: array?.maxParallel,
    stdout: undefined,
    stderr: undefined,
  };
}

function managedOptions({ token, directory, log, held, delaySeconds, dependencies = [] }: Managed): string[] {
  return [
    formatOption("token", token),
    formatOption("chdir", directory),
    formatOption("log", log),
    ...optional("hold", held || undefined),
    ...optional("delay", delaySeconds ? `${Math.ceil(delaySeconds * 1000)}ms` : undefined),
    ...dependencies.map(({ condition, schedulerJobId, taskIndex }) =>
      formatOption("after", `${condition}:${runId(schedulerJobId, taskIndex)}`),
    ),
  ];
}

/** The logs are opened before the script changes folder. */
function logPaths({ cwd, stdout, stderr }: JobSpec) {
  const inCwd = (path?: string) =>
    path && cwd && !posix.isAbsolute(path) ? posix.join(escapePattern(cwd), path) : path;
  return { stdout: inCwd(stdout), stderr: inCwd(stderr) };
}

function nativeOptions(spec: JobSpec): readonly string[] {
  const options = spec.native?.local ?? [];
  for (const [index, option] of options.entries()) {
    try {
      readScript(`#LOCAL ${option}`);
    } catch (error) {
      if (!(error instanceof SpecError)) throw error;
      throw new SpecError(`${option}: ${error.problem}`, { path: ["native", "local", index] });
    }
  }
  return options;
}

function standAloneBody(spec: JobSpec): string {
  const body = renderBody(spec, runtime);
  if (!spec.array) return body;
  const first = `: "\${${VARIABLES.taskIndex}:=${parseArray(spec.array).ids[0]}}"`;
  return `${first} # Run by hand, this is the first task.\n${body}`;
}

function ignored(spec: JobSpec, reasons: Reasons): string[] {
  return Object.entries(reasons)
    .filter(([key]) => {
      const value = spec[key as keyof JobSpec];
      return Array.isArray(value) ? value.length : value;
    })
    .map(([key, reason]) => `${snakeCase(key)}: ignored, as ${reason}.`);
}

/** Requests that are met only in part. */
function bent({ nodes = 1, signal, time }: JobSpec): string[] {
  const early = signal && time && parseSignal(signal).before.compare(time) >= 0;
  return [
    nodes > 1 && `nodes: ${nodes} were asked for, but the job runs on this machine alone.`,
    signal && !time && "signal: it is never sent, as the job has no time limit. Set time too.",
    early && `signal: ${signal} would come before a job of ${time} starts, so it is sent halfway through.`,
  ].filter((warning) => typeof warning === "string");
}
