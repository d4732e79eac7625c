import type {
  Environment,
  Host,
  JobInput,
  JobQuery,
  JobReport,
  JobSettings,
  JobSpec,
  Scheduler,
  Submission,
} from "@hpc/core";
import type { Exchange } from "./replay.ts";

export interface ConformanceOptions {
  /** Added to the suite's title, such as the flavour. */
  title?: string;
  /** The scheduler's options, as a profile would give them. */
  options?: unknown;
  /** Keys for every job, where the scheduler needs some. */
  defaults?: JobInput;
  /** Values to try for a key, in place of the usual ones: `{ dependency: ["done(12)"] }`. */
  values?: { readonly [Key in keyof JobSpec]?: readonly JobInput[Key][] };
  /** An id in the scheduler's own form, of a job that does not exist. Default `987654`. */
  unknownJobId?: string;
  /** Requests may be read back rounded up, by less than these. Default `1M` and `1s`. */
  rounding?: { memory?: string; time?: string };
  /** For keys that come back in another form: what a rendered job should be read back as. */
  readsBackAs?: (spec: JobSpec) => JobSettings;
  /** False leaves out the checks that need no scheduler, when another file runs them. */
  offline?: boolean;
  recorded?: readonly Recording[];
  /** Runs jobs on a real scheduler. */
  live?: LiveOptions;
  /** Runs the same jobs against an imitation of its commands. */
  standIn?: LiveOptions & Required<Pick<LiveOptions, "host">>;
}

/** What the scheduler's commands printed, and what that must be taken to mean. */
export type Recording = {
  title: string;
  exchanges: readonly Exchange[];
  /** In place of the suite's. */
  options?: unknown;
} & (
  | {
      query: readonly JobQuery[];
      /** Every report on the jobs asked for, in any order, each with the fields that matter. */
      reports: readonly Partial<JobReport>[] | "unanswered";
    }
  | { submission: Partial<Submission> }
  | {
      /** The parts of the `Inventory` that matter, as JSON: `{ partitions: [{ maxTime: "10m" }] }`. */
      inventory: object;
    }
);

export type LiveCheck =
  | "success"
  | "exit"
  | "token"
  | "unknown"
  | "cancel"
  | "hold"
  | "array"
  | "dependencies"
  | "environment"
  | "calls"
  | "inventory"
  | "ping";

export interface LiveOptions {
  /** Default: this machine. A function is called only if the suite runs. */
  host?: Host | (() => Host | Promise<Host>);
  /** A folder that the compute nodes see too. Default: the system's temporary folder. */
  directory?: string;
  /** Laid over the submitter's environment. */
  env?: Environment;
  /** How long one check may take, in milliseconds. Default 3 minutes. */
  timeout?: number;
  /** Checks to leave out, each with the reason. */
  skip?: Partial<Record<LiveCheck, string>>;
}

/** The scheduler under test, with its options checked. */
export interface Subject extends ConformanceOptions {
  scheduler: Scheduler;
  unknownJobId: string;
}
