import type { Connection, ConnectionContext, Environment, Host } from "@hpc/core";

/** What `XSUB_TYPE` names: one site's parameters, script and commands, over a scheduler. */
export interface XsubType {
  readonly name: string;
  /** Loads the scheduler that submits and cancels, and reads the replies. */
  scheduler(): Promise<Backend>;
  /** The scheduler's options. */
  readonly options?: unknown;
  /** Beside `mpi_procs` and `omp_threads`, which every type has. */
  readonly parameters?: Readonly<Record<string, Parameter>>;
  /** The type's own rule. Returns what is wrong with the parameters, if anything. */
  check?(values: Values, env: Environment): string | undefined;
  /** More values for the template. */
  derive?(values: Values, env: Environment): Readonly<Record<string, string | number>>;
  /**
   * The wrapper script. `{{NAME}}` is a parameter, a derived value, `job_file`, `work_dir` or `log_dir`. It is
   * quoted for the shell, except on a line that starts with `#`.
   */
  readonly template: readonly string[];
  readonly commands: Commands;
  /** Without it, the scheduler is asked for states in its own way. */
  readonly states?: StateColumn;
}

/** Any `Scheduler` is one. */
export interface Backend {
  connect(context: ConnectionContext<never>): Pick<Connection, "submit" | "query" | "cancel">;
}

export interface Parameter {
  readonly description: string;
  readonly default: string | number | ((host: Host) => Promise<string>);
  /** A regular expression that both Ruby and JavaScript can read. */
  readonly format?: string;
  readonly options?: readonly string[];
}

/** Checked values as text, by name. */
export type Values = (name: string) => string;

/** A program and its arguments. No shell reads them. */
export type CommandLine = readonly string[];

export interface Commands {
  /** Replaces the scheduler's own command. `wrapper` is one of the values. */
  submit?(values: Values): CommandLine;
  cancel?(id: string): CommandLine;
  /** What plain `xstat` shows. Only the first must succeed. */
  readonly overview: readonly CommandLine[];
}

/** How to find states in a table whose rows start with a job's id. */
export interface StateColumn {
  /** Lists these jobs at least. It is given one id first, if only one is wanted. */
  command(ids: readonly string[]): CommandLine;
  /** Lists all the user's jobs. It settles whether a job that `command` failed on is unknown. */
  readonly all?: CommandLine;
  /** From 1. */
  readonly column: number;
  /** Any other state is `queued`. */
  readonly running: RegExp;
  readonly finished: RegExp;
  /** The words for one unknown job. */
  readonly unknown?: RegExp;
}

export type Status = "queued" | "running" | "finished";

/** Where the commands run. */
export interface XsubOptions {
  /** Default: this machine. It must see this machine's files. */
  host?: Host;
  /** Default: this process's variables. */
  env?: Environment;
}
