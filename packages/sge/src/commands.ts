import type { CommandOptions, CommandResult, Host } from "@hpc/core";
import { CELL_VARIABLES, type Command, type SgeOptions } from "./options.ts";

/** Runs a command with the variables that choose one cell. */
export type Run = (
  command: Command | "sh",
  args: readonly string[],
  extra?: CommandOptions,
) => Promise<CommandResult>;

/** Linux allows 128 kB in one argument, and over SSH a whole command is one. */
const MAX_ARGUMENT_BYTES = 60_000;

/** Grid Engine prints local times with no zone. qsub is spared: the job inherits from it. */
const PLAIN_OUTPUT: CommandOptions = {
  unset: ["SGE_DEBUG_LEVEL", "SGE_COMMLIB_DEBUG", "SGE_QPING_*", "SGE_QSTAT_*", "SGE_LONG_*", "MORE_INFO"],
  env: { TZ: "UTC", LC_ALL: "C" },
};

export function createRun(host: Host, options: SgeOptions): Run {
  // A remote login sets up its own environment, the same one each time.
  const unset = options.pinned && host.alias === null ? Object.values(CELL_VARIABLES) : [];
  const env = Object.fromEntries(
    Object.entries(CELL_VARIABLES).flatMap(([key, variable]) => {
      const value = options[key as keyof typeof CELL_VARIABLES];
      return value === undefined ? [] : [[variable, String(value)]];
    }),
  );
  return (command, args, extra = PLAIN_OUTPUT) =>
    host.exec(command === "sh" ? command : (options[command] ?? command), args, {
      ...extra,
      unset: [...unset, ...(extra.unset ?? [])],
      env: { ...env, ...extra.env },
      ...(options.timeout && { timeout: options.timeout }),
    });
}

/** Why a command failed, in its own words where it gave any. */
export function explainFailure(command: Command, result: CommandResult): string {
  if (result.outcome === "not-started") return result.message;
  // With -xml, a master that does not answer is reported on stdout.
  const complaint = /<AN_text>([^<]*)/.exec(result.stdout)?.[1];
  const words = messageLines(complaint ?? result.stderr)
    .slice(-10)
    .join("\n");
  if (result.outcome === "unknown") return `${result.message} ${words}`.trim();
  return words || `${command} exited with status ${result.exitCode} and gave no reason.`;
}

/** The distinct lines of some output, without the control characters that would act on a terminal. */
export function messageLines(text: string): string[] {
  const lines = text.split("\n").map((line) => line.replace(/\p{Cc}+/gu, " ").trim());
  return [...new Set(lines)].filter((line) => line && line !== "Exiting.");
}

/** Groups of words that each fit on one command line. */
export function chunks(words: Iterable<string>): string[][] {
  const groups: string[][] = [];
  let bytes = Number.POSITIVE_INFINITY;
  for (const word of new Set(words)) {
    if (bytes + word.length >= MAX_ARGUMENT_BYTES) {
      groups.push([]);
      bytes = 0;
    }
    groups.at(-1)?.push(word);
    bytes += word.length + 1;
  }
  return groups;
}
