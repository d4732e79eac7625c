import type { JobInput } from "@hpc/core";
import type { Client, Job, WaitOptions } from "../api.ts";

/** The job keys that say what runs. For a function, that is settled. */
export const PROGRAM_KEYS = ["cmd", "shell", "script", "args", "array"] as const;

/** Job keys, such as resources, policies, `key` and `afterSuccess`, and where to submit. */
export interface CallOptions extends Omit<JobInput, (typeof PROGRAM_KEYS)[number]> {
  /** Default: one made from the user's config and the installed scheduler packages. */
  readonly client?: Client;
}

export interface FunctionDefinition extends CallOptions {
  /** Tells the functions of a module apart, and names their jobs. */
  readonly name: string;
  /** The file that defines the function: `import.meta.url`, or in CommonJS `__filename`. */
  readonly module: string | URL;
}

export interface JobFunction<Argument, Returned> {
  /** Runs it in this process. */
  (argument: Argument): Returned;
  /** Runs it as a job. `options` are laid over those of the definition. */
  submit(argument: Argument, options?: CallOptions): Promise<FunctionJob<Awaited<Returned>>>;
  /** Runs it once for each argument, as the tasks of one job. */
  map(list: readonly Argument[], options?: CallOptions): Promise<MapJob<Awaited<Returned>>>;
  /** An earlier job of this function, or one task of a map (`ID.TASK`). */
  get(id: string, options?: Pick<CallOptions, "client">): Promise<FunctionJob<Awaited<Returned>>>;
}

export type ResultOptions = Omit<WaitOptions, "until">;

export interface FunctionJob<Result> extends Job {
  /** Waits through repairs. Rejects with what the function threw, or else with a `JobFailedError`. */
  result(options?: ResultOptions): Promise<Result>;
}

/** `result` waits for every task, and rejects as the first task that failed would. */
export interface MapJob<Result> extends FunctionJob<Result[]> {
  /** How each task ended, in order, as `Promise.allSettled` would give it. */
  settled(options?: ResultOptions): Promise<PromiseSettledResult<Result>[]>;
}
