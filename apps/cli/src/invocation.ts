/** The flags that every command takes. */
export interface CommonFlags {
  scheduler?: string;
  profile?: string;
  host?: string;
  /** Only some commands take it. */
  cluster?: string;
  json?: boolean;
  debug?: boolean;
}

/** A parsed command line. */
export interface Invocation<Flags = unknown> {
  operands: string[];
  /** The words after `--`, for a command that runs a program. */
  words: string[];
  flags: CommonFlags & Flags;
}

/** What a file in `commands/` exports. A number that it returns is the exit status, which is otherwise 0. */
export type Action<Flags = unknown> = (invocation: Invocation<Flags>) => Promise<unknown>;
