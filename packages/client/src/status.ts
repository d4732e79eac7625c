import type { Cause, Condition, JobAddress, JobState, JsonValue } from "@hpc/core";

// The shapes that `--json` prints. Times are ISO 8601 in UTC, and missing values are null.

export interface Resources {
  nodes: number | null;
  cpus: number | null;
  gpus: number | null;
  memoryBytes: number | null;
  memoryPer: "node" | "cpu" | null;
  timeSeconds: number | null;
}

export interface TaskCounts {
  total: number;
  byState: Partial<Record<JobState, number>>;
}

/** One try at running a job. In an array, it sums up the tasks that made that try. */
export interface AttemptStatus {
  attempt: number;
  schedulerJobId: string | null;
  state: JobState;
  cause: Cause | null;
  /** How it ended, or why it waits. */
  reason: string | null;
  /** What the verdict rests on: the scheduler's word, a line of a log, the exit status. */
  evidence: string[];
  /** What was decided after it failed, and why. */
  action: string | null;
  exitCode: number | null;
  submittedAt: string | null;
  startedAt: string | null;
  finishedAt: string | null;
  resources: Resources;
  partition: string | null;
  peakMemoryBytes: number | null;
  stdoutPath: string | null;
  stderrPath: string | null;
  tasks: TaskCounts | null;
}

export interface JobStatus {
  /** The same through all attempts. One task of an array is `ID.TASK`. */
  id: string;
  name: string;
  scheduler: string;
  /** The name of its preset. */
  cluster: string | null;
  /** The SSH alias of the machine that it lives on. Null for this one. */
  host: string | null;
  schedulerJobId: string | null;
  /** A job with a retry to come is `QUEUED`. */
  state: JobState;
  cause: Cause | null;
  /** Why it waits or how it ended, as a sentence for people. */
  reason: string | null;
  /** What to try, when it failed or is blocked. */
  remedy: string | null;
  held: boolean;
  /** It can never start as it stands. */
  blocked: boolean;
  exitCode: number | null;
  attempt: number;
  createdAt: string;
  submittedAt: string | null;
  startedAt: string | null;
  finishedAt: string | null;
  estimatedStartAt: string | null;
  /** Set while the scheduler does not answer: `state` is then what was known at `knownAt`. */
  outage: { message: string; knownAt: string } | null;
  resources: Resources;
  partition: string | null;
  profile: string | null;
  key: string | null;
  metadata: Record<string, JsonValue>;
  command: string | null;
  cwd: string | null;
  jobDir: string;
  /** Null for an array: each task has its own. */
  stdoutPath: string | null;
  stderrPath: string | null;
  tasks: TaskCounts | null;
  attempts: AttemptStatus[];
  transitions: Transition[];
  /** What was chosen for it, and why: its partition, or a size left `auto`. */
  notes: string[];
  /** Requests that were not honoured, and the like. */
  warnings: string[];
}

export interface Transition {
  from: JobState | null;
  to: JobState;
  at: string;
  reason: string | null;
}

/** One end of a dependency, seen from the other. */
export interface Edge {
  id: string;
  name: string | null;
  state: JobState | null;
  condition: Condition;
  status: "satisfied" | "pending" | "impossible";
}

/** One level of the graph around a job. */
export interface Neighbours {
  dependencies: Edge[];
  dependants: Edge[];
}

/** A task of an array that ended badly. */
export interface FailedTask {
  task: number;
  /** Its line of a map's inputs. */
  input: string | null;
  state: JobState;
  cause: Cause | null;
  exitCode: number | null;
  reason: string | null;
}

/** What `hpc status` prints. */
export interface JobDetails extends JobStatus, Neighbours {
  /** The first hundred. */
  failedTasks: FailedTask[];
}

/** One stay in the scheduler: an attempt of a job or of a task, or all the tasks of one pack. */
export interface Allotment {
  /** The job's, or the task's. For a pack, its first task's. */
  id: string;
  attempt: number;
  packedTasks: number | null;
  address: JobAddress;
  /** What tells it from another job with the same scheduler id. Null for an adopted job. */
  token: string | null;
  state: JobState;
  cause: Cause | null;
  submittedAt: string;
  startedAt: string | null;
  finishedAt: string | null;
  partition: string | null;
  resources: Resources;
  /** Asked for, over all tasks and nodes. */
  totalCpus: number | null;
  recorded: RecordedUse;
}

/** What hpc's wrapper saw a run use. */
export interface RecordedUse {
  cpuSeconds: number | null;
  peakMemoryBytes: number | null;
  /** Why the true peak may be higher, as a sentence. */
  peakDoubt: string | null;
  diskReadBytes: number | null;
  diskWrittenBytes: number | null;
}
