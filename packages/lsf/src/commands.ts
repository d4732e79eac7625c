import { type CommandOptions, type CommandResult, Duration, type Host } from "@hpc/core";
import type { Command, LsfOptions } from "./options.ts";

/** Runs one of LSF's commands against one cluster. */
export type Run = (
  command: Command,
  args: readonly string[],
  extra?: CommandOptions,
) => Promise<CommandResult>;

/** What a command prints when it cannot reach a daemon. */
export const OUTAGE =
  /not responding|LSF is down|Cannot connect to LSF|LSF is processing your request|LIM is down|Cannot locate (master|management host) LIM|Connection refused|Timeout on connect|Failed in an LSF library call/i;

/** How a version refuses an option, or a field of `-o`. */
export const UNSUPPORTED = /(illegal|invalid|unknown) option|not a valid field|^Usage:/im;

/** Over SSH a whole command is one argument, and Linux allows 128 kB in one. */
const MAX_ARGUMENT_BYTES = 60_000;

/** bsub is spared these: the job inherits from it. */
const PLAIN_OUTPUT: CommandOptions = {
  unset: [
    "LSB_BJOBS_*",
    "LSB_HMS_TIME_FORMAT",
    "LSB_BHOSTS_FORMAT",
    "LSB_BQUEUES_FORMAT",
    "LSF_LSHOSTS_FORMAT",
    "LSF_LSLOAD_FORMAT",
  ],
  // Without LSB_NTRIES, a command waits for ever for a daemon that is down.
  env: { LSB_NTRIES: "1", LSB_DISPLAY_YEAR: "Y", LC_ALL: "C", TZ: "UTC" },
};

export function createRun(host: Host, options: LsfOptions): Run {
  const { envDir, timeout = Duration.seconds(30) } = options;
  return (command, args, extra = PLAIN_OUTPUT) =>
    host.exec(options[command] ?? command, args, {
      ...extra,
      env: { ...(envDir && { LSF_ENVDIR: envDir }), ...extra.env },
      timeout,
    });
}

/** Splits arguments into as few command lines as can hold them. */
export function inChunks(words: readonly string[]): string[][] {
  const chunks: string[][] = [];
  let room = 0;
  for (const word of words) {
    const size = word.length + 3;
    if (size > room) {
      chunks.push([]);
      room = MAX_ARGUMENT_BYTES;
    }
    chunks.at(-1)?.push(word);
    room -= size;
  }
  return chunks;
}

/** Why a command failed, in its own words where it gave any. */
export function explainFailure(command: Command, result: CommandResult): string {
  if (result.outcome === "not-started") return result.message;
  // The usage text would bury the complaint that comes before it.
  const words = messageLines(result.stderr.replace(/\nUsage: bsub[\s\S]*/, ""))
    .slice(-10)
    .join("\n");
  if (result.outcome === "unknown") return `${result.message} ${words}`.trim();
  if (result.exitCode === 0) return `The output of ${command} is cut off or cannot be read. ${words}`.trim();
  return words || `${command} exited with status ${result.exitCode} and gave no reason.`;
}

/** The distinct lines of some output, without the control characters that would act on a terminal. */
export function messageLines(text: string): string[] {
  const lines = text.split("\n").map((line) => line.replace(/\p{Cc}+/gu, " ").trim());
  return [...new Set(lines.filter(Boolean))];
}
