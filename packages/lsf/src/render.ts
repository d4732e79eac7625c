import { type JobSpec, type Managed, type Rendered, type RenderOptions, SpecError } from "@hpc/core";
import { jobName, parseSignal, renderBody, snakeCase } from "@hpc/core/script";
import { arrayRange, formatRange } from "./arrays.ts";
import { CARRY_REMEDY, canCarry, formatOption, type Option, toOptions } from "./bsub-options.ts";
import { formatDependencies } from "./dependencies.ts";
import { safeName, withToken } from "./job-name.ts";
import { DEFAULT_LOG, plainPath, toLsfPattern } from "./log-path.ts";
import { mailOptions } from "./mail.ts";
import { readNative } from "./native.ts";
import { formatNote } from "./note.ts";
import type { LsfOptions } from "./options.ts";
import { joinRequirements, sectionOf } from "./requirements.ts";
import { layoutOf, memoryOptions, resourceWarnings, slotOptions } from "./resources.ts";
import { RESTORE_TRIES, runtime } from "./runtime.ts";

const TEXT_KEYS = ["partition", "account", "qos", "reservation", "constraint", "dependency"] as const;

const EDGES = ["afterSuccess", "afterFailure", "afterStarted", "after"] as const;

export function render(spec: JobSpec, { managed, options }: RenderOptions<LsfOptions> = {}): Rendered {
  refuseUnwritable(spec);
  const native = readNative(spec, managed !== undefined);
  const has = (...names: string[]) => native.options.some(({ name }) => names.includes(name));
  const directives = joinRequirements([
    ...(has("J") ? [] : toOptions({ J: nameValue(spec, managed) })),
    ...requests(spec),
    ...placement(spec, native.options),
    ...memoryOptions(spec, options),
    ...toOptions({ gpu: gpuValue(spec, native.options, options) }),
    ...mailOptions(spec),
    ...native.options.filter(({ name }) => name !== "nnodes" && name !== "gpu"),
    ...(managed ? managedOptions(spec, managed, has("r")) : standaloneOptions(spec, has("o", "oo"))),
  ]);
  const header = [
    "#!/bin/bash",
    ...directives.map((option) => `#BSUB ${formatOption(option)}`),
    ...(managed ? [] : formatNote(spec)),
  ];
  return {
    script: `${header.join("\n")}\n\n${managed ? managed.body : standaloneBody(spec)}`,
    warnings: [
      ...requestWarnings(spec),
      ...resourceWarnings(spec, options),
      ...native.warnings,
      ...(managed ? [] : standaloneWarnings(spec)),
    ],
  };
}

function nameValue(spec: JobSpec, managed?: Managed): string {
  const name = safeName(jobName(spec));
  if (!managed) return name + (spec.array ? arrayRange(spec.array, spec).range : "");
  const { token, array } = managed;
  return withToken(name, token) + (array ? formatRange(`1-${array.size}`, array.maxParallel) : "");
}

function requests(spec: JobSpec): Option[] {
  const warning = spec.signal ? parseSignal(spec.signal) : undefined;
  const minutes = spec.time && Math.ceil(spec.time.seconds / 60);
  return toOptions({
    q: spec.partition,
    P: spec.account,
    sla: spec.qos,
    U: spec.reservation,
    sp: (spec.priority ?? 0) > 0 && spec.priority,
    W: minutes && `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}`,
    wa: warning?.name,
    wt: warning && Math.max(1, Math.ceil(warning.before.seconds / 60)),
    x: spec.exclusive,
    env: spec.inheritEnv === false && "none",
    R: spec.constraint && `select[${spec.constraint}]`,
  });
}

function placement(spec: JobSpec, native: readonly Option[]): Option[] {
  // Clusters that hand out whole nodes take -nnodes and refuse -n.
  const wholeNodes = native.findLast(({ name }) => name === "nnodes");
  if (wholeNodes) return toOptions({ nnodes: spec.nodes ?? wholeNodes.value });
  const hasSpan = native.some((option) => sectionOf(option).kind === "span");
  return slotOptions(spec).filter(({ name }) => !(hasSpan && name === "R"));
}

function gpuValue(spec: JobSpec, native: readonly Option[], options?: LsfOptions): string | undefined {
  const own = native.findLast(({ name }) => name === "gpu")?.value;
  if (!spec.gpus) return own;
  // A site that reserves for each slot counts GPUs that way too.
  const scope = options?.memoryScope === "slot" && layoutOf(spec).slots > 1 ? "/host" : "";
  const parts = [`num=${spec.gpus}${scope}`, spec.gpuType && `gmodel=${spec.gpuType}`, own !== "-" && own];
  return parts.filter(Boolean).join(":");
}

function managedOptions(spec: JobSpec, managed: Managed, isRerunnable: boolean): Option[] {
  if (managed.delaySeconds)
    throw new SpecError("LSF cannot start a job after a delay. Submit it when it is due.");
  return toOptions({
    o: plainPath(managed.log, []),
    w: formatDependencies(managed.dependencies ?? [], spec.dependency) || undefined,
    H: managed.held,
    rn: managed.noRequeue && !isRerunnable,
  });
}

function standaloneOptions(spec: JobSpec, hasLog: boolean): Option[] {
  return toOptions({
    o: !hasLog && (toLsfPattern(spec, "stdout") ?? DEFAULT_LOG),
    e: toLsfPattern(spec, "stderr"),
    w: spec.dependency,
  });
}

function standaloneBody(spec: JobSpec): string {
  const isShifted = spec.array && arrayRange(spec.array).shift;
  const prelude = [RESTORE_TRIES, ...(isShifted ? ["export HPC_TASK_ID=$((LSB_JOBINDEX - 1))"] : [])];
  return renderBody(spec, { ...runtime, prelude });
}

function refuseUnwritable(spec: JobSpec): void {
  const refuse = (key: keyof JobSpec, problem: string) =>
    new SpecError(`${JSON.stringify(spec[key])} ${problem}`, { path: [key] });
  for (const key of TEXT_KEYS) {
    if (!canCarry(spec[key] ?? "")) throw refuse(key, `cannot be given to bsub. ${CARRY_REMEDY}`);
  }
  if (!canCarry(spec.mail?.user ?? "")) throw refuse("mail", `cannot be given to bsub. ${CARRY_REMEDY}`);
  if (/[[\]]/.test(spec.constraint ?? ""))
    throw refuse(
      "constraint",
      "has brackets. Give only what goes inside select[], and the rest under native.lsf.",
    );
  if (/[\s:"']/.test(spec.gpuType ?? ""))
    throw refuse("gpuType", "is not one GPU model. Give a name that lshosts -gpu shows.");
}

function requestWarnings({ name, priority = 0, mail }: JobSpec): string[] {
  return [
    name && safeName(name) !== name && `name: LSF will show it as ${JSON.stringify(safeName(name))}.`,
    priority < 0 &&
      `priority: LSF's priorities start at 1, so ${priority} is left out. Give a low positive one.`,
    mail?.on?.includes("REQUEUE") && "mail: LSF has no option for mail on REQUEUE.",
  ].filter((warning) => typeof warning === "string");
}

function standaloneWarnings(spec: JobSpec): string[] {
  const edges = EDGES.filter((key) => spec[key]?.length).map(snakeCase);
  const isShifted = spec.array && arrayRange(spec.array).shift;
  return [
    (spec.pack ?? 1) > 1 &&
      "pack: a stand-alone script runs one task at a time. Use hpc submit to pack them.",
    spec.maxParallel && !spec.array && "max_parallel: the job has no array to cap.",
    isShifted && "array: LSF counts from 1, so LSB_JOBINDEX and %a are one more than HPC_TASK_ID.",
    ...edges.map(
      (key) =>
        `${key}: a stand-alone script cannot wait for hpc's jobs. Use hpc submit, or the key dependency with LSF's ids.`,
    ),
  ].filter((warning) => typeof warning === "string");
}
