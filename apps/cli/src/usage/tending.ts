import type { Definition } from "./definition.ts";
import { CHANGE_FLAGS } from "./job-flags.ts";
import { TIMEOUT } from "./submitting.ts";
import { QUEUE_FILTERS } from "./viewing.ts";

const IDS = "Name a job by its id, the start of it, or the scheduler's id.";

export const WATCHING: readonly Definition[] = [
  {
    name: "list",
    summary: "list active jobs",
    details: "--scheduler and --profile narrow the list.",
    flags: [
      { usage: "-a, --all", help: "ended jobs too" },
      { usage: "--limit <n>", help: "only the newest so many" },
    ],
    examples: ["hpc list", "hpc list --all --limit 20"],
    load: () => import("../commands/list.ts"),
  },
  {
    name: "status",
    operands: "<id...>",
    summary: "say why a job waits or failed, and what to try",
    details: IDS,
    examples: ["hpc status k3v9", "hpc status k3v9 --json"],
    load: () => import("../commands/status.ts"),
  },
  {
    name: "wait",
    operands: "<id...>",
    summary: "wait for jobs, retrying them as they ask",
    details: `It exits 1 unless every job succeeds or, with --until, reaches that state. ${IDS}`,
    flags: [{ usage: "--until <state>", help: "return at this state or a later one, like RUNNING" }, TIMEOUT],
    examples: ["hpc wait k3v9 m2x7", "hpc wait k3v9 --until running --timeout 10m"],
    load: () => import("../commands/wait.ts"),
  },
  {
    name: "logs",
    operands: "<id>",
    summary: "print a job's output",
    details: IDS,
    flags: [
      { usage: "--stream <name>", help: "stdout (the default), stderr or scheduler", repeats: true },
      { usage: "--tail <n>", help: "only the last so many lines" },
      { usage: "-f, --follow", help: "go on, through retries, until the job ends" },
      { usage: "--attempt <n>", help: "this attempt, or all (default: the latest)" },
      { usage: "--task <n>", help: "one task of an array (default: all, in order)" },
    ],
    examples: ["hpc logs k3v9 --follow", "hpc logs k3v9 --stream stderr --attempt 1 --tail 20"],
    load: () => import("../commands/logs.ts"),
  },
];

export const STEERING: readonly Definition[] = [
  {
    name: "cancel",
    operands: "[id...]",
    summary: "cancel jobs, by id or by filter; they are not retried",
    details: `${IDS} It need not be one that hpc submitted. A filter shows its jobs, and asks first.`,
    flags: [...QUEUE_FILTERS, { usage: "-y, --yes", help: "do not ask" }],
    examples: ["hpc cancel k3v9 m2x7", "hpc cancel 8503 8504_7", "hpc cancel --state queued --name 'sweep*'"],
    load: () => import("../commands/cancel.ts"),
  },
  {
    name: "retry",
    operands: "<id>",
    summary: "run again what failed or was cancelled",
    details: `The job keeps its id. Flags change what it asks for. ${IDS}`,
    flags: CHANGE_FLAGS,
    examples: ["hpc retry k3v9", "hpc retry k3v9 --mem 64G --time 8h"],
    load: () => import("../commands/retry.ts"),
  },
  {
    name: "hold",
    operands: "<id...>",
    summary: "keep queued jobs from starting",
    details: IDS,
    examples: ["hpc hold k3v9"],
    load: () => import("../commands/hold.ts"),
  },
  {
    name: "release",
    operands: "<id...>",
    summary: "let held jobs start",
    details: IDS,
    examples: ["hpc release k3v9"],
    load: () => import("../commands/release.ts"),
  },
];
