import type {
  Connection,
  Delivery,
  Duration,
  Host,
  JobInput,
  JobSpec,
  JobState,
  Notification,
  Registry,
  Rendered,
  Scheduler,
  TerminalState,
} from "@hpc/core";
import type { CommandTrace } from "@hpc/host";
import type { Candidate, Preset } from "@hpc/topology";
import type { PollingStrategy } from "./polling.ts";
import type { AttemptStatus, JobDetails, JobStatus, Neighbours, Transition } from "./status.ts";
import type { JobLocation } from "./view/locate.ts";

export interface ClientOptions {
  registry: Registry;
  /** Where new jobs go. Default: the preset's scheduler, or else the first registered one that is installed. */
  scheduler?: string;
  /** Checked against that scheduler's schema. */
  schedulerOptions?: unknown;
  /** Holds the index. Default: `HPC_HOME`, or else `~/.hpc`. */
  home?: string;
  /** Holds the job folders. `~` and `$USER` are expanded. Default: `jobs` in the home. */
  jobsDir?: string;
  /** Where new jobs go: an SSH alias, or a host of your own. Default: this machine. */
  host?: Host | string;
  /** Arguments for `ssh` to that alias. They are kept in the home. Default: those that it last had. */
  sshArgs?: readonly string[];
  /** Hears of each command that has run, on any host. */
  onCommand?: (trace: CommandTrace) => void;
  /** Keys for jobs that do not set them. */
  defaults?: JobInput;
  /** A preset's name or path, or false for none. Default: the one that recognises this cluster, if any. */
  preset?: string | false;
  /** Files and folders of presets, which come before those that hpc ships. */
  presetPaths?: readonly string[];
  /** Recorded with each job. */
  profile?: string;
  retention?: Retention;
  /** Who is told when a job ends. The registry must hold the notifiers, such as those of `@hpc/notify`. */
  notify?: string | NotifyTarget | readonly (string | NotifyTarget)[];
  /** How often waiters ask the scheduler. Default: every 30 s. */
  polling?: PollingStrategy;
  /** How long a job may be missing before it is `LOST`. Default 2 min. */
  lostAfter?: Duration | string;
  /** The Node that follow-up jobs use. Default: `HPC_NODE`, or else this one. */
  node?: string;
  /** Resources for follow-up jobs. */
  followUp?: JobInput;
  /**
   * @internal False for code on compute nodes, which must not open the index. Such a client can submit, and can
   * follow and steer jobs by their whole ids. Other clients pick its jobs up afterwards.
   */
  index?: false;
  /** @internal For a bundled program: the file that follow-up jobs run, which must call `runFollowUp`. */
  entryPoint?: string;
}

/** The options that survive JSON. */
export type PortableSettings = Omit<ClientOptions, "registry" | "polling" | "onCommand" | "host"> & {
  host?: string;
};

export interface NotifyTarget {
  /** A URL, or `$NAME` or `env:NAME` for a variable that holds one. A prefix such as `slack+` names the notifier. */
  url?: string;
  /** The ends that it hears of. Default: all. */
  on?: readonly TerminalState[];
  /** @internal What is stored in place of the URL. `resolveProfile` and `settings` set it. */
  reference?: string;
}

/** A way to one target. */
export interface Channel {
  /** The name of the notifier that serves it. */
  readonly notifier: string;
  /** Sends in order, and tries each for about a minute. It never throws, and no message holds the URL. */
  send(notification: Notification, options?: { signal?: AbortSignal }): Promise<Delivery>;
}

/** The end of something other than a job. */
export interface Announcement {
  /** Of those who announce one key within a week, only the first is heard. */
  key: string;
  state: TerminalState;
  notification: Notification;
}

export interface Retention {
  /** Default 30 days after the job's end. */
  folders?: Duration | string;
  /** Default 90 days. */
  records?: Duration | string;
  /** Keep the folder of a job that failed for as long as its record. Default true. */
  keepFailed?: boolean;
}

export interface Client {
  /**
   * Stores the job, then hands it to the scheduler. Bad input throws a `SpecError` before anything is stored.
   * A job that the scheduler refuses for good comes back `FAILED`, with cause `REJECTED`.
   */
  submit(job: JobInput, options?: SubmitOptions): Promise<Job>;
  /** Checks all the jobs, then submits them. Those that differ only in what they run go as one array. */
  submitMany(jobs: readonly JobInput[]): Promise<Job[]>;
  /** One task for each input, as one job. `{}` in `cmd`, `args` or `shell` is the input, as is `HPC_ITEM`. */
  map(job: JobInput, inputs: readonly string[], options?: SubmitOptions): Promise<Job>;
  /** Adopts jobs that were submitted elsewhere. If any id is unknown, none is adopted. */
  attach(schedulerJobIds: readonly string[]): Promise<Job[]>;
  /** A batch script that runs by hand. Nothing is stored, and the scheduler is not asked. */
  render(job: JobInput): Promise<Placed>;
  /** What `submit` (or `map`, with `inputs`) would send. Nothing is stored. */
  dryRun(job: JobInput, inputs?: readonly string[]): Promise<DryRun>;
  /** Each account and partition that the job could go to, best first, and why it won or lost. */
  explain(job: JobInput): Promise<Candidate[]>;
  /** A smaller request, in one line, for a job that succeeded on a small part of its own. */
  suggest(id: string): Promise<string | null>;
  /** Where new jobs go. */
  site(): Promise<Site>;
  /** @internal Options with which another process reaches the same home and cluster, with the same defaults. */
  settings(): Promise<PortableSettings>;
  readonly datasets: Datasets;

  /** By id, a unique prefix of it, or the scheduler's id. Throws a `NotFoundError`. */
  get(id: string): Promise<Job>;
  /** Moves all work on, then lists the active jobs, oldest first. */
  list(filter?: ListFilter): Promise<JobStatus[]>;
  /** Moves all work on, then describes these jobs. */
  status(ids: readonly string[]): Promise<JobDetails[]>;
  attempts(id: string): Promise<AttemptStatus[]>;
  transitions(id: string): Promise<Transition[]>;
  neighbours(id: string): Promise<Neighbours>;
  /** @internal Where these jobs live, with each attempt's place in the scheduler and what the wrapper saw it use. */
  locate(ids: readonly string[]): Promise<JobLocation[]>;
  /** Returns when each job has reached `until` or ended: see `hasReached`. Throws a `TimeoutError`. */
  wait(ids: readonly string[], options?: WaitOptions): Promise<JobStatus[]>;
  logs(id: string, options?: LogOptions): AsyncIterable<LogChunk>;

  /** These three check afterwards that the scheduler obeyed, and throw a `SchedulerError` if it did not. */
  cancel(ids: readonly string[]): Promise<JobStatus[]>;
  hold(ids: readonly string[]): Promise<JobStatus[]>;
  release(ids: readonly string[]): Promise<JobStatus[]>;
  /** Runs again what failed or was cancelled, with `changes` such as more memory. */
  retry(id: string, changes?: JobInput): Promise<JobStatus>;

  /**
   * Moves all work on once: finds submissions that were cut short, reads states, sends retries. Returns the
   * jobs that were active. With `ifDue`, it does nothing when another process has just done so.
   */
  reconcile(options?: { ifDue?: boolean }): Promise<JobStatus[]>;
  /** Removes what has outlived the retention. */
  cleanup(options?: { dryRun?: boolean }): Promise<CleanupResult>;
  /** Rebuilds the index from the job folders. */
  repair(): Promise<RepairResult>;

  /** For a `NotifyTarget`'s `url`. It sends nothing, and throws a `ConfigError` if that could not be used. */
  channel(url: string): Promise<Channel>;
  /** @internal Stores a message for the `notify` targets that hear of its state. It is delivered as a job's is. */
  announce(announcement: Announcement): Promise<void>;

  /** Events come from what this client sees while it lists, waits or reconciles. */
  on<Type extends keyof ClientEvents>(type: Type, handler: (event: ClientEvents[Type]) => unknown): void;
  off<Type extends keyof ClientEvents>(type: Type, handler: (event: ClientEvents[Type]) => unknown): void;
  /** Every event from now on. While it is read, the client keeps watch on the active jobs. */
  events(options?: { signal?: AbortSignal }): AsyncIterableIterator<ClientEvent>;

  /** Ends waits and iterators, stays a few seconds for notifications under way, and closes the index. Jobs carry on. */
  close(): Promise<void>;
}

/** A handle on one job. */
export interface Job {
  readonly id: string;
  /** What was last known. It asks nobody. */
  status(): JobStatus;
  refresh(): Promise<JobStatus>;
  wait(options?: WaitOptions): Promise<JobStatus>;
  cancel(): Promise<JobStatus>;
  logs(options?: LogOptions): AsyncIterable<LogChunk>;
}

export interface SubmitOptions {
  /** Texts by name, which the job finds in `$HPC_JOB_DIR/files`. They count as part of a keyed job. */
  files?: Readonly<Record<string, string>>;
  /** @internal The id of a job whose stored environment this one starts from, in place of this process's. */
  environmentOf?: string;
  /** False for a job whose end nobody is to be told of. */
  notify?: boolean;
}

export interface Site {
  host: Host;
  scheduler: Scheduler;
  connection: Connection;
  preset: Preset | null;
  home: string;
  jobsDir: string;
  /** The Node that jobs use. */
  node: string;
}

/** The manifest of where datasets live. `cluster` defaults to the one where new jobs go. */
export interface Datasets {
  /** On every cluster. */
  list(): Promise<Dataset[]>;
  /** On this cluster, the path must exist. */
  add(name: string, path: string, options?: { cluster?: string }): Promise<Dataset>;
  remove(name: string, options?: { cluster?: string }): Promise<Dataset>;
  /** Looks for this cluster's datasets, or the named ones, and records what it finds. */
  verify(names?: readonly string[]): Promise<Dataset[]>;
}

export interface Dataset {
  name: string;
  /** The preset's name, or else the SSH alias, or else the scheduler's name. */
  cluster: string;
  path: string;
  /** When it was last seen there. */
  verifiedAt: string | null;
  /** It was not there at the last look. */
  missing: boolean;
}

export interface Placed extends Rendered {
  /** Empty without a preset. */
  candidates: Candidate[];
  /** What was chosen for the job, and why. */
  notes: string[];
}

export interface DryRun extends Placed {
  scheduler: string;
  spec: JobSpec;
}

export interface ListFilter {
  /** Ended jobs too. */
  all?: boolean;
  profile?: string;
  scheduler?: string;
  /** The newest so many. */
  limit?: number;
}

export interface WaitOptions {
  until?: JobState;
  timeout?: Duration | string;
  /** Aborting ends the wait with the signal's reason, and leaves the jobs alone. */
  signal?: AbortSignal;
  polling?: PollingStrategy;
  /** Called at the start, and whenever one of the jobs changes. */
  onProgress?: (jobs: JobStatus[]) => void;
}

/** `scheduler` is what the scheduler itself wrote, such as its reason for a kill. */
export type LogStream = "stdout" | "stderr" | "scheduler";

export interface LogOptions {
  /** Default stdout. */
  stream?: LogStream | readonly LogStream[];
  /** Only the last so many lines. */
  tail?: number;
  /** Go on, through retries, until the job ends. The client waits on the job meanwhile. */
  follow?: boolean;
  /** Default: the latest that started. With `follow`, `"all"` starts from the first. */
  attempt?: number | "all";
  /** Default: every task, in order. */
  task?: number;
  signal?: AbortSignal;
  /** With `follow`: called as for `wait`, after the output that came before the change. */
  onProgress?: (jobs: JobStatus[]) => void;
}

export interface LogChunk {
  stream: LogStream;
  attempt: number;
  task: number | null;
  data: Uint8Array;
}

export interface CleanupResult {
  folders: { id: string; jobDir: string }[];
  /** The ids of the jobs that are forgotten. */
  records: string[];
}

export interface RepairResult {
  jobs: number;
  /** Folders that could not be read. They are left as they are. */
  skipped: { jobDir: string; message: string }[];
  /** Where a damaged index was put. */
  backup: string | null;
}

interface JobEvent<Type extends string> {
  type: Type;
  job: JobStatus;
}

export interface ClientEvents {
  stateChange: JobEvent<"stateChange"> & { transition: Transition };
  started: JobEvent<"started">;
  succeeded: JobEvent<"succeeded">;
  failed: JobEvent<"failed">;
  cancelled: JobEvent<"cancelled">;
  timedOut: JobEvent<"timedOut">;
  lost: JobEvent<"lost">;
  /** `failed` is the attempt that is being made up for. */
  retrying: JobEvent<"retrying"> & { failed: AttemptStatus };
  /** A job that is waited on is still queued, and its reason or estimated start is news. */
  waiting: JobEvent<"waiting">;
  /** The last of the jobs that this client has submitted, waited on or seen active has ended. */
  allDone: { type: "allDone" };
  /** Trouble that stops nothing, such as a job folder that cannot be read or a handler that threw. */
  warning: { type: "warning"; message: string };
}

export type ClientEvent = ClientEvents[keyof ClientEvents];
