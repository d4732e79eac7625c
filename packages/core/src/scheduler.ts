import type * as z from "zod";
import type { Environment, Host } from "./host.ts";
import type { AccountInfo, Answer, Inventory } from "./inventory.ts";
import type { JobQuery, KillSign, QueryResult } from "./report.ts";
import type { JobSettings, JobSpec } from "./spec.ts";
import type { JsonValue } from "./spec-keys.ts";
import type { Cause } from "./state.ts";
import type {
  Entry,
  EntryRequest,
  HistoryQuery,
  MeasuredJob,
  SavedOutput,
  Survey,
  SurveyScope,
} from "./survey.ts";

/** A batch scheduler, as a plain object. Only `detect`, `probe` and `connect` have effects. */
export interface Scheduler<Options = unknown> {
  /** What users write after `--scheduler` and under `native:`. */
  readonly name: string;
  /** The name in sentences. */
  readonly title: string;
  /** `import.meta.url` of a module that exports this object, so that follow-up jobs can load it. */
  readonly module?: string;
  /** Checks a profile's options, such as command paths. It accepts `{}`, and its own output after JSON. */
  readonly optionsSchema: z.ZodType<Options>;
  readonly capabilities: Capabilities;
  /** What it was tested against. Only a real scheduler that runs jobs in its tests counts as live. */
  readonly verified?: { how: "live" | "recordings" | "manual"; against: string };
  readonly runtime: JobRuntime;
  /** The same arguments give the same bytes. Throws a `SpecError` for what it must refuse. */
  render(spec: JobSpec, options?: RenderOptions<Options>): Rendered;
  /** Reads a script's directives as the scheduler would. Null when it has none of this scheduler's. */
  readDirectives?(script: string, fileName?: string): Directives | null;
  /**
   * Finds the line that best explains a kill. Several tasks may share one log: with `runId`, only the lines
   * about that one count.
   */
  readLog?(text: string, runId?: string): KillSign | null;
  /**
   * Finds the line in a program's stderr that shows a limit which is enforced without a kill, such as a failed
   * allocation. It is asked only after an exit other than 0.
   */
  readFailure?(stderr: string): KillSign | null;
  /** The names of the files that `readSurvey` knows, by which a folder of saved output is recognised. */
  readonly surveyFiles?: readonly string[];
  /** Reads what `capture` gave, or some of it. A malformed record is a warning, and cut-off output no answer. */
  readSurvey?(files: SavedOutput, options?: Options): Answer<Survey>;
  /** The variables among these that would change or outrank what a job asks for. */
  overridingVariables?(env: Environment): { name: string; effect: string }[];
  /** The account and partition that these variables give a job which names none. A preset leaves them be. */
  placementFrom?(env: Environment): Pick<JobSpec, "account" | "partition">;
  /** Whether it would add to this job's own log files, and not start them afresh. */
  appendsToLogs?(spec: JobSpec): boolean;
  /** Whether its commands are installed on the host. */
  detect?(host: Host): Promise<boolean>;
  /** Options that reach this same cluster from any later process, whatever its environment. */
  pin?(options: Options, submitter: { env: Environment; hostname: string }): Options;
  /** Fills in options that the site can be asked for, such as its flavour or units. Runs before a submission. */
  probe?(options: Options, host: Host): Promise<Options>;
  connect(context?: ConnectionContext<Options>): Connection;
}

export interface Capabilities {
  /**
   * The job keys that become directives, and that `readDirectives` reads back. Rendering any other key that a
   * scheduler must act on gives a warning or a refusal that names it.
   */
  keys: readonly (keyof JobSpec)[];
  /** The kills that it can tell apart. */
  causes: readonly Extract<Cause, "OUT_OF_MEMORY" | "TIME_LIMIT" | "PREEMPTED" | "NODE_FAILURE">[];
  /** Native arrays: the lowest index, the smallest size (default 1), and whether running tasks can be capped. */
  arrays?: { firstIndex: number; minSize?: number; maxParallel: boolean };
  /** The conditions that it can wait for by itself. It may release a job too early, but never too late. */
  dependencies: readonly Condition[];
  /** Whether a job can be told to start no sooner than a given time. */
  delayedStart: boolean;
  /** Queries cost a shared machine nothing, so they are neither cached nor spaced out. */
  embedded?: boolean;
  /** It keeps `SubmitRequest.env` in a file beside the script, so it is given no notification's URL. */
  environmentOnDisk?: boolean;
}

/** What a job can see from the inside. Variables are given as names. */
export interface JobRuntime {
  /** A shell expression for the id that `submit` gave. */
  jobId: string;
  /** A shell expression for the id by which the scheduler's log lines name this job or task. Default `jobId`. */
  runId?: string;
  restartCount?: string;
  /** These are reset to describe the whole array, however it was split or retried. */
  taskIndex?: string;
  /** Other names for the index, which scripts written for a related scheduler read. */
  taskIndexAliases?: readonly string[];
  taskCount?: string;
  taskMin?: string;
  taskMax?: string;
  /** Reset to the job's own name and working folder, where the scheduler was given others to carry the token. */
  jobName?: string;
  workingFolder?: readonly string[];
  /** An extended regular expression for the lines that `readLog` can explain. */
  killPattern?: string;
  /** A shell pattern for the path of a cgroup that holds this job alone, or several with `|` between them. */
  cgroupPattern?: string;
  /** Signals that it sends before a kill, beside TERM. Without `SIG`. */
  killSignals?: readonly string[];
  /**
   * What scripts use of it, as regular expressions, so that a conversion can warn of them: its commands, and the
   * variables that do not share a prefix with those above.
   */
  idioms?: { commands: string; variables?: string };
  /** Shell lines to run before anything else. */
  prelude?: readonly string[];
}

export type Condition = "success" | "failure" | "started" | "any";

/** A whole job, or one task of an array. */
export interface JobAddress {
  schedulerJobId: string;
  taskIndex?: number;
}

export interface NativeDependency extends JobAddress {
  condition: Condition;
}

export interface RenderOptions<Options = unknown> {
  options?: Options;
  /** Left out, the script stands alone and runs by hand. */
  managed?: Managed;
}

/**
 * How the client takes charge of a script. It then handles `cmd`, `shell`, `script`, `args`, `setup`, `env`,
 * `loginShell`, `cwd`, `stdout`, `stderr`, `array`, `maxParallel`, `pack` and the `after` keys by itself.
 */
export interface Managed {
  /** Bash text that follows the directives. */
  body: string;
  /** Unique to this submission: up to 24 lower-case letters, digits and hyphens. Reports must bring it back. */
  token: string;
  /** An existing folder whose last part is the token. The job may start in it. */
  directory: string;
  /** The file to which the scheduler appends the script's output and its own messages, for all tasks. */
  log: string;
  /** Indices run from `firstIndex` without gaps. */
  array?: { size: number; maxParallel?: number };
  /** All must be met. An impossible one should leave the job waiting, so that it can be rewired. */
  dependencies?: readonly NativeDependency[];
  held?: boolean;
  /** Start no sooner than this many seconds after submission. */
  delaySeconds?: number;
  /** The client handles preemption, so the scheduler must not requeue. */
  noRequeue?: boolean;
}

export interface Rendered {
  script: string;
  /** Requests that the script does not honour, each starting with the key's name. */
  warnings: string[];
}

export interface Directives {
  /** What has no portable key is under `native`. The script itself is not included. */
  settings: JobSettings;
  /** The program that a directive names to run the script, where that differs from its `#!` line. */
  interpreter?: string;
  /** The line, from 1, that set each camelCase key. */
  lines: Readonly<Record<string, number>>;
  /** Such as directives that the scheduler would ignore, each starting with its place. */
  warnings: string[];
}

export interface ConnectionContext<Options = unknown> {
  /** Default: this machine. */
  host?: Host;
  options?: Options;
  /** A private folder on the host, for a scheduler that keeps state of its own. */
  stateDirectory?: string;
}

/** A scheduler at one site. Its methods report trouble in their results, and cost few calls however many jobs. */
export interface Connection {
  submit(request: SubmitRequest): Promise<Submission>;
  /** May report more jobs than were asked for. */
  query(jobs: readonly JobQuery[]): Promise<QueryResult>;
  /** A job that has already ended is no failure. */
  cancel(jobs: readonly JobAddress[]): Promise<Acknowledgement>;
  hold?(jobs: readonly JobAddress[]): Promise<Acknowledgement>;
  release?(jobs: readonly JobAddress[]): Promise<Acknowledgement>;
  /** Replaces what a waiting job waits for. An empty list frees it. */
  setDependencies?(
    schedulerJobId: string,
    dependencies: readonly NativeDependency[],
  ): Promise<Acknowledgement>;
  /** The site's limits. One that cannot be learned is left out. */
  limits?(): Promise<{ maxArraySize?: number }>;
  /** Its nodes and partitions. */
  inventory?(): Promise<Answer<Inventory>>;
  /** Asks about all nodes, partitions and jobs, for `readSurvey`. No job's environment is in the result. */
  capture?(scope?: SurveyScope): Promise<Answer<{ files: SavedOutput }>>;
  /** Running and ended jobs. `partial` says what is missing, as when there is no accounting. */
  history?(query: HistoryQuery): Promise<Answer<{ jobs: MeasuredJob[]; partial?: string }>>;
  /** How to run a command beside a running job's own, taking none of its resources away. It is not run. */
  enter?(job: JobAddress, request: EntryRequest): Promise<Answer<Entry>>;
  accounts?(): Promise<Answer<{ accounts: AccountInfo[] }>>;
  /** When the script would start, if it were submitted now. Nothing is submitted. Null when it cannot tell. */
  estimateStart?(request: SubmitRequest): Promise<Date | null>;
  /** Whether its daemons answer. Where daemons can be asked one by one, `daemon` picks one. */
  ping?(daemon?: { host: string; port?: number }): Promise<DaemonHealth[]>;
}

export interface DaemonHealth {
  /** Its role, such as `controller` or `accounting`. */
  name: string;
  host: string | null;
  answered: boolean;
  /** A backup may be silent without harm. */
  optional?: boolean;
  /** How long the question took. */
  milliseconds: number;
  /** Its state, or why it did not answer, in words. */
  message: string;
  /** What else it says of itself, under camelCase keys. */
  details?: Readonly<Record<string, JsonValue>>;
}

export interface SubmitRequest {
  /** What `render` gave. */
  script: string;
  /** A file on the host that holds the script and will stay. Without it, the script goes by standard input. */
  path?: string;
  /** Where to submit from. */
  cwd?: string;
  /**
   * The submitter's environment. Default: the host's own. A scheduler that cannot pass it on may keep it in a
   * file beside `path`, named `environment` or with `.env` added, which the client removes when the job has ended.
   */
  env?: Environment;
}

/** A refusal means that no job exists. After `unknown`, one may: look for its token before sending again. */
export type Submission =
  | { outcome: "accepted"; schedulerJobId: string; warnings?: string[] }
  | { outcome: "refused"; message: string; temporary: boolean; kind?: RefusalKind }
  | { outcome: "unknown"; message: string };

/**
 * `limit`: too many jobs just now. `array-size`: a smaller array would do. `dependency`: an upstream job is
 * forgotten or has ended. `unreachable`: no contact. `no-command`: this machine cannot submit.
 */
export type RefusalKind = "limit" | "array-size" | "dependency" | "unreachable" | "no-command";

export type Acknowledgement = { outcome: "done" } | { outcome: "failed"; message: string };
