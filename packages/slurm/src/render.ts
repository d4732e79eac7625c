import { type JobSpec, type Managed, type Rendered, type RenderOptions, SpecError } from "@hpc/core";
import { jobName, parseArray, parseSignal, renderBody } from "@hpc/core/script";
import { formatDependencies } from "./dependencies.ts";
import { applyHabits } from "./habits.ts";
import { escapePath, toSlurmPattern } from "./log-path.ts";
import { isRelativeInput, type Native, readNative } from "./native.ts";
import type { SlurmOptions } from "./options.ts";
import { runtime } from "./runtime.ts";
import { formatComment } from "./token.ts";
import { formatOption } from "./words.ts";

/** Values by option name. `true` is an option with no value; `false` and `undefined` leave it out. */
type Values = Record<string, string | number | boolean | undefined>;

/** Slurm holds these counts in 16 bits, and keeps the top two values for itself. */
const MAX_COUNT = 65_533;
const MAX_SIGNAL_SECONDS = 65_535;
const MAX_TIME_SECONDS = 2 ** 31 - 61;
/** The width of the column in the accounting database. */
const MAX_NAME_BYTES = 255;

const EDGES = {
  afterSuccess: "after_success",
  afterFailure: "after_failure",
  afterStarted: "after_started",
  after: "after",
} as const;

export function render(spec: JobSpec, { managed, options }: RenderOptions<SlurmOptions> = {}): Rendered {
  refuseOversized(spec);
  const native = readNative(spec, managed, options?.cluster);
  const gpus = gpuRequest(spec);
  const isPerNode = options?.gpuFlag === "gpus-per-node";
  const gres = isPerNode ? undefined : gresValue(gpus, native);
  const asked = [
    ...format(requests(spec, native)),
    ...format({ gres: !native.find("gres") && gres, "gpus-per-node": isPerNode && gpus }),
    ...format(managed ? managedValues(spec, managed, native) : standaloneValues(spec, options)),
    ...native.entries,
    // sbatch keeps the last of a repeated option, so these follow the user's own.
    ...format({
      gres: native.find("gres") && gres,
      input: managed && anchoredInput(spec, native),
      begin: Boolean(managed?.delaySeconds) && `now+${Math.ceil(managed?.delaySeconds ?? 0)}`,
    }),
  ];
  const fitted = applyHabits(asked, spec, options);
  const directives = [...fitted.directives, ...native.components];
  const header = ["#!/bin/bash", ...directives.map((directive) => `#SBATCH ${directive}`)].join("\n");
  return {
    script: `${header}\n\n${managed ? managed.body : standaloneBody(spec)}`,
    warnings: [...requestWarnings(spec), ...fitted.warnings, ...(managed ? [] : standaloneWarnings(spec))],
  };
}

function requests(spec: JobSpec, native: Native): Values {
  const { mail, priority, inheritEnv } = spec;
  const events = mail?.on ?? (native.find("mail-type") ? undefined : mail && ["END", "FAIL"]);
  return {
    "job-name": !native.find("job-name") && safeName(spec),
    partition: spec.partition,
    account: spec.account,
    qos: spec.qos,
    reservation: spec.reservation,
    constraint: spec.constraint,
    nice: priority !== undefined && Math.max(0, -priority),
    nodes: spec.nodes,
    ntasks: spec.tasks,
    "ntasks-per-node": spec.tasksPerNode,
    "cpus-per-task": spec.cpus,
    exclusive: spec.exclusive,
    mem: spec.mem && `${spec.mem.mebibytes}M`,
    "mem-per-cpu": spec.memPerCpu && `${spec.memPerCpu.mebibytes}M`,
    time: spec.time?.toClock(),
    // Without B: the signal goes to srun's steps alone, and most jobs have none.
    signal: spec.signal && `B:${spec.signal}`,
    "mail-user": mail?.user,
    "mail-type": events && ([...new Set(events)].join(",") || "NONE"),
    export: inheritEnv !== undefined && (inheritEnv ? "ALL" : "NONE"),
  };
}

function gpuRequest({ gpus, gpuType }: JobSpec): string | undefined {
  if (!gpus) return undefined;
  if (gpuType && /[\s,:]/.test(gpuType)) {
    throw new SpecError(
      `${JSON.stringify(gpuType)} is not one GPU model. Give a name that sinfo -o %G shows, like a100.`,
      { path: ["gpuType"] },
    );
  }
  return gpuType ? `${gpuType}:${gpus}` : `${gpus}`;
}

/** `--gres` by default, because some sites refuse `--gpus-per-node`. It keeps the user's other generic resources. */
function gresValue(gpus: string | undefined, native: Native): string | undefined {
  if (!gpus) return undefined;
  const others = native.find("gres")?.value?.replace(/^none$/i, "");
  return [`gpu:${gpus}`, others].filter(Boolean).join(",");
}

function managedValues(spec: JobSpec, managed: Managed, native: Native): Values {
  const { array, dependencies = [] } = managed;
  if (dependencies.length && spec.dependency?.includes("?")) {
    throw new SpecError("has a ?, which Slurm cannot mix with other conditions. Use commas.", {
      path: ["dependency"],
    });
  }
  const log = escapePath(managed.log, []);
  return {
    array: array && arrayValue(`0-${array.size - 1}`, array.maxParallel),
    chdir: managed.directory,
    output: log,
    error: log,
    "open-mode": "append",
    comment: !native.find("comment") && formatComment(managed.token),
    dependency: [formatDependencies(dependencies), spec.dependency].filter(Boolean).join(",") || undefined,
    "kill-on-invalid-dep": dependencies.length > 0 && "no",
    hold: managed.held,
    "no-requeue": managed.noRequeue && !native.find("requeue"),
  };
}

/** sbatch would look for a relative input in the folder where a managed job starts, which is not its `cwd`. */
function anchoredInput({ cwd = "" }: JobSpec, native: Native): string | undefined {
  const path = native.find("input")?.value;
  return path && isRelativeInput(path) ? `${escapePath(cwd, ["cwd"])}/${path}` : undefined;
}

function standaloneValues(spec: JobSpec, options?: SlurmOptions): Values {
  const { array, cwd = "" } = spec;
  // sbatch joins --chdir to a relative log's path before it expands patterns. The body enters the folder anyway.
  const isPlainFolder = !/[%\\]/.test(cwd);
  const log = (key: "stdout" | "stderr") => {
    const pattern = spec[key] && toSlurmPattern(spec[key], [key]);
    return !pattern || isPlainFolder || pattern.startsWith("/")
      ? pattern
      : `${escapePath(cwd, ["cwd"])}/${pattern}`;
  };
  const caps = [spec.maxParallel, array && parseArray(array).maxParallel].filter(
    (cap) => typeof cap === "number",
  );
  return {
    clusters: options?.cluster,
    array: array && arrayValue(array.replace(/%.*/, ""), caps.length ? Math.min(...caps) : undefined),
    chdir: isPlainFolder && spec.cwd,
    output: log("stdout"),
    error: log("stderr"),
    dependency: spec.dependency,
  };
}

function standaloneBody(spec: JobSpec): string {
  if (!spec.cwd || spec.cwd.startsWith("/")) return renderBody(spec, runtime);
  // Slurm has already entered the folder, or /tmp if it is missing. Going back lets the body's own cd tell which.
  const prelude = [...runtime.prelude, 'cd "${SLURM_SUBMIT_DIR:-.}" || exit'];
  return renderBody(spec, { ...runtime, prelude });
}

function arrayValue(range: string, maxParallel?: number): string {
  return maxParallel ? `${range}%${maxParallel}` : range;
}

function safeName(spec: JobSpec): string {
  const name = jobName(spec);
  return name.slice(0, new TextEncoder().encodeInto(name, new Uint8Array(MAX_NAME_BYTES)).read);
}

function format(values: Values): string[] {
  return Object.entries(values).flatMap(([name, value]) => {
    if (value === undefined || value === false) return [];
    if (typeof value === "string" && /[\n\r\0]/.test(value)) {
      throw new SpecError(
        `${JSON.stringify(value)} holds a line break, which --${name} cannot carry. Remove it.`,
      );
    }
    return formatOption(name, value === true ? undefined : value);
  });
}

function refuseOversized(spec: JobSpec): void {
  const limits = [
    ["cpus", spec.cpus, MAX_COUNT, ""],
    ["tasksPerNode", spec.tasksPerNode, MAX_COUNT, ""],
    ["time", spec.time?.seconds, MAX_TIME_SECONDS, "s"],
    ["signal", spec.signal ? parseSignal(spec.signal).before.seconds : 0, MAX_SIGNAL_SECONDS, "s"],
  ] as const;
  for (const [key, value = 0, max, unit] of limits) {
    if (value <= max) continue;
    throw new SpecError(`${value}${unit} is more than Slurm can hold. Give ${max}${unit} or less.`, {
      path: [key],
    });
  }
}

function requestWarnings(spec: JobSpec): string[] {
  const { name, priority = 0 } = spec;
  return [
    name && safeName(spec) !== name && `name: Slurm keeps only its first ${MAX_NAME_BYTES} bytes.`,
    priority > 0 &&
      `priority: Slurm lets only operators raise a job's priority, so ${priority} counts as 0. Give the jobs that can wait a negative one; an operator can put --nice=-${priority} under native.slurm.`,
  ].filter((warning) => typeof warning === "string");
}

function standaloneWarnings(spec: JobSpec): string[] {
  const edges = Object.entries(EDGES).filter(([key]) => spec[key as keyof typeof EDGES]?.length);
  return [
    (spec.pack ?? 1) > 1 &&
      "pack: a stand-alone script runs one task at a time. Use hpc submit to pack them.",
    spec.maxParallel && !spec.array && "max_parallel: the job has no array to cap.",
    ...edges.map(
      ([, key]) =>
        `${key}: a stand-alone script cannot wait for hpc's jobs. Use hpc submit, or the key dependency with Slurm's ids.`,
    ),
  ].filter((warning) => typeof warning === "string");
}
