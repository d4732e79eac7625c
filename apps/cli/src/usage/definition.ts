import type { Action } from "../invocation.ts";

export interface Flag {
  /** As help shows it: `--mem <size>`. */
  usage: string;
  help: string;
  /** Its heading in help. */
  group?: string;
  /** Each use adds a value. */
  repeats?: boolean;
  /** It has a `--no-` form too, to overrule a file. */
  negatable?: boolean;
  required?: boolean;
}

/** What help and the parser know of a command. Its code is loaded only when it runs. */
export interface Definition {
  name: string;
  /** As commander writes them: `<id...>`, `[file]`. */
  operands?: string;
  /** It takes `[FILE] [-- CMD...]` and the job flags. */
  takesJob?: boolean;
  /** It parses its own words: `operands` holds all but the flags defined here, `--help` included. */
  passesThrough?: boolean;
  /** It runs when its family is named alone. */
  isDefault?: boolean;
  summary: string;
  details?: string;
  flags?: readonly Flag[];
  examples: readonly string[];
  load(): Promise<{ action: Action<never> }>;
}

/** A command that only holds others. */
export interface Family {
  name: string;
  summary: string;
  members: readonly Definition[];
}
