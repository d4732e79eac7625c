import { type Condition, type JobSettings, type JobSpec, parseJobSettings } from "@hpc/core";
import { parseArray } from "@hpc/core/script";
import type { Route } from "../notify/targets.ts";

/** The version of everything in a job's folder. */
export const FOLDER_FORMAT = 1;

/** A spec after JSON: memory and time are text. */
export type StoredSpec = Readonly<Record<string, unknown>>;

/** `job.json`: what was asked for. It never changes. */
export interface JobRecord {
  format: number;
  id: string;
  name: string;
  createdAt: number;
  profile: string | null;
  target: Target;
  /** With an absolute `cwd`, a script's text and whole ids in the `after` keys. */
  spec: StoredSpec;
  /** What the user wrote for the keys that hpc then chose, with null for those that were left open. */
  asked?: StoredSpec;
  /** What was chosen, and why. */
  notes?: string[];
  /** The preset as it was at submission, so that any process repairs the job within the same limits. */
  preset?: { name: string };
  /** Of the files that came with it. */
  filesDigest?: string;
  /** The task ids, folded. Null for a plain job. */
  tasks: string | null;
  /** A map's input for each task. */
  inputs?: string[];
  /** Jobs that share this folder and run as one array. Each holds the keys that set it apart. */
  members?: Member[];
  /** Where the script was read from. */
  scriptPath?: string;
  /** Set for a job that was submitted elsewhere, and so has no wrapper and writes no receipts. */
  attached?: { command: string | null /** Only some tasks of an array were adopted. */; isPart: boolean };
  upstreams: Upstream[];
  /** What a follow-up job needs. Set when the job is unattended. */
  followUp?: { node: string; entryPoint: string; modules: string[]; resources: StoredSpec };
  /** Who is told of its end, and the home where messages wait. */
  notify?: { home: string; routes: Route[] };
}

export type Member = Pick<JobSpec, (typeof MEMBER_KEYS)[number]>;

/** The keys in which the members of one array may differ. */
export const MEMBER_KEYS = ["name", "cmd", "shell", "args", "env", "cwd", "metadata"] as const;

/** The cluster that a job lives on, in terms that any later process can use. */
export interface Target {
  scheduler: string;
  options: unknown;
  host: string | null;
  stateDirectory: string;
}

/** Where a job's folder is. */
export interface Place {
  host: string | null;
  dir: string;
}

export interface Upstream extends Place {
  id: string;
  /** One task's position, or null for the whole job. */
  index: number | null;
  condition: Condition;
}

const taskIds = new WeakMap<JobRecord, number[]>();
const specs = new WeakMap<StoredSpec, JobSpec>();

/** The values of `HPC_TASK_ID`, by position. Empty for a plain job. */
export function taskIdsOf(record: JobRecord): number[] {
  if (!taskIds.has(record)) taskIds.set(record, record.tasks === null ? [] : parseArray(record.tasks).ids);
  return taskIds.get(record) as number[];
}

/** The job's spec, with a member's own keys. */
export function storedSpecOf({ spec, members }: JobRecord, index: number | null): StoredSpec {
  // Two spreads take several times as long, and this runs for each member at each change.
  return index === null || !members ? spec : Object.assign({}, spec, members[index]);
}

export function specOf({ spec }: JobRecord): JobSpec {
  if (!specs.has(spec)) specs.set(spec, restoreSpec(spec));
  return specs.get(spec) as JobSpec;
}

/** A stored spec has nothing left `auto`, but that of an attached job or a group has no command. */
export function restoreSpec(spec: StoredSpec): JobSpec {
  return parseJobSettings(spec) as JobSpec;
}

export function storeSpec(spec: JobSettings): StoredSpec {
  return JSON.parse(JSON.stringify(spec));
}
