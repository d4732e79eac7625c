import type { Flag } from "./definition.ts";

/** A flag that sets a job key. The table is static, so that help loads no schema. */
export interface JobFlag extends Flag {
  /** The key, in camelCase, with dots for nesting. */
  key: string;
  /** `commas`: one use may hold several values. `pairs` and `lists`: a map, from NAME=VALUE. */
  form?: "commas" | "pairs" | "lists";
}

type Traits = Pick<JobFlag, "repeats" | "negatable" | "form">;
type Row = [usage: string, key: string, help: string, traits?: Traits];

const SWITCH: Traits = { negatable: true };
const LIST: Traits = { repeats: true };
const COMMAS: Traits = { repeats: true, form: "commas" };
const PAIRS: Traits = { repeats: true, form: "pairs" };

const GROUPS: Record<string, Row[]> = {
  "What to run:": [
    ["--name <name>", "name", "a name for people (default: the program's)"],
    ["--shell <text>", "shell", "text for bash to run, in place of CMD"],
    ["--script <path>", "script", "a script to run, in place of CMD"],
    ["--arg <word>", "args", "an argument for the script or shell text", LIST],
    ["--key <key>", "key", "submitting a known key again returns that job"],
    ["--metadata <name=value>", "metadata", "a note kept with the job", PAIRS],
  ],
  "Resources:": [
    ["--cpus <n>", "cpus", "CPUs per task"],
    ["--mem <size>", "mem", "memory per node, like 32G, or auto to learn it"],
    ["--mem-per-cpu <size>", "memPerCpu", "memory per CPU, like 4G"],
    ["--time <length>", "time", "the time limit, like 2h30m or 1-12:00:00, or auto to learn it"],
    ["--gpus <n>", "gpus", "GPUs per node"],
    ["--gpu-type <model>", "gpuType", "the GPU model, as the cluster names it"],
    ["--nodes <n>", "nodes", "nodes"],
    ["--tasks <n>", "tasks", "parallel processes, such as MPI ranks"],
    ["--tasks-per-node <n>", "tasksPerNode", "parallel processes on each node"],
    ["--exclusive", "exclusive", "share the nodes with no other job", SWITCH],
  ],
  "Placement:": [
    ["--partition <name>", "partition", "the partition or queue"],
    ["--queue <name>", "queue", "the same as --partition"],
    ["--account <name>", "account", "the account to charge"],
    ["--qos <name>", "qos", "the quality of service"],
    ["--reservation <name>", "reservation", "the reservation to run in"],
    ["--priority <n>", "priority", "priority, on the scheduler's scale"],
    ["--constraint <text>", "constraint", "node features, in the scheduler's words"],
    [
      "--native <scheduler=option>",
      "native",
      "an option passed through, like slurm=--switches=1",
      { ...LIST, form: "lists" },
    ],
  ],
  "Arrays:": [
    ["--array <range>", "array", "run once per task id, like 0-99 or 0-99%10"],
    ["--max-parallel <n>", "maxParallel", "the most tasks that run at once"],
    ["--pack <n>", "pack", "run this many tasks in turn in one scheduler task"],
  ],
  "Environment:": [
    ["--env <name=value>", "env", "a variable to set", PAIRS],
    ["--inherit-env", "inheritEnv", "start from this shell's variables (the default)", SWITCH],
    ["--login-shell", "loginShell", "read the login profile first", SWITCH],
    ["--setup <line>", "setup", "a shell line to run before the command", LIST],
    ["--data-needs <name>", "dataNeeds", "a dataset that must be there, as $HPC_DATA_NAME", COMMAS],
    ["--cwd <folder>", "cwd", "the working folder (default: this one)"],
    ["--stdout <file>", "stdout", "a file for standard output"],
    ["--stderr <file>", "stderr", "a file for standard error"],
    ["--signal <signal@lead>", "signal", "a warning before the time limit, like USR1@60"],
    ["--mail-user <address>", "mail.user", "where the scheduler sends mail"],
    ["--mail-on <event>", "mail.on", "BEGIN, END, FAIL, REQUEUE, ALL or NONE", COMMAS],
  ],
  "Repair and retry:": [
    ["--on-oom <step>", "onOom", 'after a memory kill, like "bump_mem(2x, max=64G)"', LIST],
    ["--on-timeout <step>", "onTimeout", 'after a time kill, like "bump_time(2x, max=24h)"', LIST],
    ["--on-preempt <step>", "onPreempt", "after preemption or a node failure, like resubmit", LIST],
    ["--max-hops <n>", "maxHops", "the most resubmissions by those steps (default 5)"],
    ["--max-attempts <n>", "retry.maxAttempts", "attempts in all, for plain failures (default 1)"],
    ["--retry-on-exit-code <n>", "retry.onExitCodes", "retry only this exit code", COMMAS],
    ["--retry-on-state <state>", "retry.onStates", "retry only FAILED, TIMED_OUT or LOST", COMMAS],
    ["--backoff <length>", "retry.backoff.initial", "the first pause between attempts (default 5s)"],
    ["--backoff-factor <n>", "retry.backoff.factor", "each pause over the last (default 2)"],
    ["--backoff-max <length>", "retry.backoff.max", "the longest pause (default 5m)"],
    ["--unattended", "unattended", "go on retrying with no hpc process alive", SWITCH],
  ],
  "Dependencies:": [
    ["--after-success <id>", "afterSuccess", "start once this job has succeeded", COMMAS],
    ["--after-failure <id>", "afterFailure", "start once this job has ended badly", COMMAS],
    ["--after-started <id>", "afterStarted", "start once this job has started", COMMAS],
    ["--after <id>", "after", "start once this job has ended, in any way", COMMAS],
    ["--dependency <text>", "dependency", "a dependency in the scheduler's own words"],
  ],
};

export const JOB_FLAGS: readonly JobFlag[] = Object.entries(GROUPS).flatMap(([group, rows]) =>
  rows.map(([usage, key, help, traits]) => ({ usage, key, help, group, ...traits })),
);

/** What may change from one attempt to the next. */
export const CHANGE_FLAGS = JOB_FLAGS.filter(({ group }) => group === "Resources:" || group === "Placement:");
