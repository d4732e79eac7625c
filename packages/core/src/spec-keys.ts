import * as z from "zod";
import { parseArray } from "./array.ts";
import { SpecError } from "./errors.ts";
import { fields, identifier, orAuto } from "./fields.ts";
import { parseSignal } from "./signal.ts";
import type { SparseShape } from "./sparse-object.ts";
import { findLostKey, findNonJson, screened } from "./spec-screen.ts";

const { text, line, integer, number, boolean, choice, memory, duration, list, object } = fields;

export type JsonValue =
  string | number | boolean | null | readonly JsonValue[] | { readonly [key: string]: JsonValue };

/** Other names for keys. */
export const KEY_ALIASES = { queue: "partition" } as const;

const code = () =>
  text((value) => {
    if (!value.trim()) throw new SpecError("is empty. Give something to run.");
    return value;
  });

const words = () =>
  screened(z.array(text()).readonly(), (value) => {
    if (Array.isArray(value)) return;
    return ["must be a list of words, like [python, train.py]. For a line of shell, use the key shell."];
  });

const map = <Key extends z.core.$ZodRecordKey, Value extends z.ZodType>(key: Key, value: Value) =>
  screened(z.record(key, value), findLostKey);

const variableName = z
  .string()
  .regex(/^[A-Za-z_]\w*$/, "is not a variable name. Use letters, digits and _, and start with no digit.")
  .regex(
    /^(?!(BASHOPTS|BASH_VERSINFO|EUID|PPID|SHELLOPTS|UID|_)$)/,
    "cannot be set: the shell owns it. Use another name.",
  )
  .regex(
    /^(?!HPC_(JOB_ID|JOB_DIR|ATTEMPT|TASK_ID)$)/,
    "cannot be set: hpc sets it for each job. Use another name.",
  );

const retry = () =>
  object({
    maxAttempts: integer(1).optional().describe("Attempts in all, the first included. Default 1."),
    onExitCodes: list(integer(1, 255)).optional().describe("Retry only these exit codes. Default any."),
    onStates: list(choice(["FAILED", "TIMED_OUT", "LOST"]))
      .optional()
      .describe("Retry only these ends. Default FAILED and TIMED_OUT."),
    backoff: object({
      initial: duration({ zero: true }).optional().describe("The first pause. Default 5s."),
      factor: number(1).optional().describe("Each pause over the last; 1 is a fixed pause. Default 2."),
      max: duration({ zero: true }).optional().describe("The longest pause. Default 5m."),
    })
      .optional()
      .describe("The pause between attempts."),
  });

/** Every key of a job file. */
export const JOB_KEYS = {
  name: () => line().describe("A name for people. Default: the program's."),
  cmd: () =>
    words()
      .refine((cmd) => Boolean(cmd[0]), "names no program. Write it like [python, train.py].")
      .describe("The program and its arguments. No shell reads them."),
  shell: () => code().describe("Text for bash to run."),
  script: () => code().describe("A script: its path, or its text when that has several lines."),
  args: () => words().describe("Arguments for the script or the shell text."),

  cpus: () => integer(1).describe("CPUs per task."),
  nodes: () => integer(1).describe("Nodes."),
  tasks: () => integer(1).describe("Parallel processes, such as MPI ranks."),
  tasksPerNode: () => integer(1).describe("Parallel processes on each node."),
  exclusive: () => boolean().describe("Share the nodes with no other job."),
  gpus: () => integer(0).describe("GPUs per node."),
  gpuType: () => identifier().describe("The GPU model, as the cluster names it."),
  mem: () => orAuto(memory()).describe("Memory per node, like 32G, or auto to learn it from earlier runs."),
  memPerCpu: () => memory().describe("Memory per CPU, like 4G."),
  time: () =>
    orAuto(duration()).describe(
      "The time limit, like 2h30m or 1-12:00:00, or auto to learn it from earlier runs.",
    ),

  partition: () => identifier().describe("The partition or queue."),
  account: () => identifier().describe("The account to charge."),
  qos: () => identifier().describe("The quality of service."),
  reservation: () => identifier().describe("The reservation to run in."),
  priority: () => integer(-(2 ** 31) + 3).describe("Priority, on the scheduler's scale. Higher runs sooner."),
  constraint: () => identifier().describe("Node features, in the scheduler's words."),

  array: () =>
    text((value) => {
      parseArray(value);
      return value.replace(/\s/g, "");
    }).describe("Run once per task id, like 0-99 or 0-99%10."),
  maxParallel: () => integer(1).describe("The most scheduler tasks of an array that run at once."),
  pack: () => integer(1).describe("Run this many tasks in turn inside one scheduler task."),

  env: () => map(variableName, text()).describe("Variables to set."),
  inheritEnv: () => boolean().describe("Start from the submitter's environment. Default true."),
  loginShell: () => boolean().describe("Read the login profile first, which defines commands like module."),
  cwd: () => line().describe("The working folder. Default: where the job is submitted."),
  stdout: () => line().describe("A file for standard output. Default: in the job's folder."),
  stderr: () => line().describe("A file for standard error. Default: in the job's folder."),
  metadata: () =>
    screened(z.record(z.string(), z.json() as z.ZodType<JsonValue, JsonValue>), findNonJson).describe(
      "Your own notes, kept with the job.",
    ),
  dataNeeds: () =>
    list(line()).describe("Datasets that must be on the cluster. Each path is in HPC_DATA_<NAME>."),
  setup: () => list(text()).describe("Shell lines to run before the command."),
  signal: () =>
    text((value) => {
      const { name, before } = parseSignal(value);
      return `${name}@${before.seconds}`;
    }).describe("A warning before the time limit, like USR1@60."),
  mail: () =>
    object({
      user: line().optional().describe("The address. Default: the scheduler's."),
      on: list(choice(["BEGIN", "END", "FAIL", "REQUEUE", "ALL", "NONE"]))
        .optional()
        .describe("When to write. Default END and FAIL."),
    }).describe("Mail from the scheduler."),

  onOom: () => list(text()).describe("Steps to try after running out of memory."),
  onTimeout: () => list(text()).describe("Steps to try after running out of time."),
  onPreempt: () => list(text()).describe("Steps to try after preemption or a node failure."),
  maxHops: () => integer(0).describe("The most resubmissions by the three lists of steps. Default 5."),
  retry: () => retry().describe("Retries of plain failures."),
  unattended: () => boolean().describe("Go on retrying with no hpc process alive."),
  key: () => line().describe("Submitting a known key again returns that job."),

  afterSuccess: () => list(line()).describe("Jobs that must succeed first."),
  afterFailure: () => list(line()).describe("Jobs that must end badly first."),
  afterStarted: () => list(line()).describe("Jobs that must start first."),
  after: () => list(line()).describe("Jobs that must end first, in any way."),
  dependency: () => identifier().describe("A dependency in the scheduler's own words."),

  native: () => map(z.string(), list(line())).describe("Options passed through, by scheduler name."),
};

/** All their schemas at once. */
export function jobKeys() {
  const entries = Object.entries(JOB_KEYS).map(([key, make]) => [key, make().optional()]);
  return Object.fromEntries(entries) as SparseShape<typeof JOB_KEYS>;
}
