import type { Duration } from "./duration.ts";

/** Environment variables. */
export type Environment = Readonly<Record<string, string>>;

export interface CommandOptions {
  /** Standard input. Without it, the command reads nothing. */
  input?: string;
  cwd?: string;
  /** Stands in for the host's own environment. The command is still looked up on the host's `PATH` first. */
  baseEnv?: Environment;
  /** Variables to remove. A name that ends in `*` is a prefix. */
  unset?: readonly string[];
  /** Variables to set, after `unset`. */
  env?: Environment;
  /** Default 60 s. */
  timeout?: Duration;
}

/** `unknown` means that the command may or may not have done its work: it timed out, or was cut off. */
export type CommandResult =
  | { outcome: "exited"; exitCode: number; stdout: string; stderr: string }
  | { outcome: "not-started"; message: string }
  | { outcome: "unknown"; message: string; stdout: string; stderr: string };

export interface InteractOptions extends Pick<CommandOptions, "cwd" | "unset" | "env"> {
  /** Give it a terminal on another machine too. This process's standard input must be one. */
  terminal?: boolean;
}

/** A death by a signal is an exit with 128 and the signal's number, as in a shell. */
export type InteractResult =
  { outcome: "exited"; exitCode: number } | { outcome: "not-started" | "unknown"; message: string };

export interface HostInfo {
  hostname: string;
  user: string;
  home: string;
}

export interface FileInfo {
  size: number;
  isDirectory: boolean;
  /** Milliseconds since the epoch, by the file server's clock. */
  modifiedAt: number;
}

/**
 * Where commands run and files live. Paths are absolute. A missing file is an answer (null or false);
 * any other failure throws a `StoreError`. Calls made together may travel together.
 */
export interface Host {
  /** The SSH alias, or null for this machine. */
  readonly alias: string | null;
  info(): Promise<HostInfo>;
  /** Never throws for what the command does. No shell reads `args`. */
  exec(command: string, args: readonly string[], options?: CommandOptions): Promise<CommandResult>;
  /** Runs a command on this process's own streams, for as long as it takes, and passes signals on to it. */
  interact?(command: string, args: readonly string[], options?: InteractOptions): Promise<InteractResult>;
  /** Up to `length` bytes from `start`. A negative `start` counts from the end. */
  read(path: string, range?: { start?: number; length?: number }): Promise<Uint8Array | null>;
  readText(path: string): Promise<string | null>;
  /**
   * Writes a private file under another name, then renames it. `durable` flushes it to the disk first.
   * `exclusive` creates it in place instead, and leaves alone one that is already there.
   */
  write(
    path: string,
    text: string,
    options?: { executable?: boolean; durable?: boolean; exclusive?: boolean },
  ): Promise<void>;
  stat(path: string): Promise<FileInfo | null>;
  /** The names in a folder. */
  list(path: string): Promise<string[] | null>;
  /** Makes a private folder and its parents. */
  makeDirectory(path: string): Promise<void>;
  /** Atomic. False when `from` is gone, or `to` is a folder that has something in it. */
  rename(from: string, to: string): Promise<boolean>;
  /** Removes a file or a whole folder. Never follows a link. */
  remove(path: string): Promise<void>;
  /** Lets go of a connection. */
  close?(): Promise<void>;
}
