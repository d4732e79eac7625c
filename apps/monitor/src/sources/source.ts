import type { Edge, FailedTask, JobStatus } from "@hpc/client";
import type { Cause, JobState } from "@hpc/core";
import type { QueueEntry, Snapshot } from "@hpc/monitoring";
import type { RunStatus } from "@hpc/workflow";

/** What hpc itself keeps track of. */
export interface Work {
  jobs: readonly JobStatus[];
  runs: readonly RunStatus[];
  /** Of the arrays that are unfolded, by the array's id. A large one has only some. */
  tasks?: Readonly<Record<string, readonly JobStatus[]>>;
}

/** A snapshot, with the user's jobs from outside hpc that earlier ones listed. */
export interface Sight extends Snapshot {
  departures?: readonly Departure[];
}

export interface Departure {
  /** What was last listed of it. */
  entries: readonly QueueEntry[];
  /** When it was first missed. */
  goneAt: string;
  /** One for each task. Null while the scheduler has not said. */
  ends: readonly End[] | null;
}

export interface End {
  schedulerJobId: string;
  taskIndex: number | null;
  state: JobState;
  cause: Cause | null;
  exitCode: number | null;
  reason: string | null;
  startedAt: string | null;
  finishedAt: string | null;
}

export const NO_WORK: Work = { jobs: [], runs: [] };

/** Something that can be looked into, cancelled or retried. A `listed` job is one that only the scheduler knows. */
export type Target =
  | { kind: "job" | "listed"; id: string }
  | { kind: "run"; id: string /** The whole run, if null. */; step: string | null };

export interface DetailsRequest {
  target: Target;
  stream: "stdout" | "stderr";
  /** Measuring asks the scheduler, so it is done only for the job whose details are open. */
  measure: boolean;
}

/** What is fetched only for the chosen job. */
export interface Details {
  dependencies?: readonly Edge[];
  dependants?: readonly Edge[];
  failedTasks?: readonly FailedTask[];
  /** As a phrase. */
  usage?: string;
  log: { lines: readonly string[]; task: number | null } | { missing: string };
}

/** Where the screen's facts come from. `frame` is the position in a replay, and means nothing to the others. */
export interface Source {
  kind: "live" | "demo" | "saved" | "replay";
  /** The time of each frame of a replay. */
  frames?: readonly number[];
  snapshot(frame: number): Promise<Sight>;
  /** What has not ended, and what has ended since the source was opened. With `all`, older work too. */
  work(all: boolean, frame: number, unfolded?: ReadonlySet<string>): Promise<Work>;
  details(request: DetailsRequest): Promise<Details>;
  /** The id of the job or run that a user means by `name`, which `work` lists from then on. */
  pin?(name: string): Promise<string | null>;
  /** Absent where nothing can be changed. */
  act?(action: "cancel" | "retry", target: Target): Promise<void>;
  close?(): Promise<void>;
}
