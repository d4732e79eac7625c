import type { CommandOptions, CommandResult, Host } from "@hpc/core";
import type { Command, PjmOptions } from "./options.ts";
import { TIME_ZONE } from "./times.ts";

export type Run = (
  command: Command,
  args: readonly string[],
  extra?: CommandOptions,
) => Promise<CommandResult>;

/** pjsub is spared: the job inherits from it. */
const PLAIN_OUTPUT: CommandOptions = { env: { LC_ALL: "C", LANG: "C", TZ: TIME_ZONE } };

export function createRun(host: Host, options: PjmOptions): Run {
  const { timeout } = options;
  return (command, args, extra = PLAIN_OUTPUT) =>
    host.exec(options[command] ?? command, args, { ...extra, ...(timeout && { timeout }) });
}

/** What a command printed on either stream, without the control characters that would act on a terminal. */
export function replyLines(result: CommandResult): string[] {
  if (result.outcome === "not-started") return [];
  const lines = `${result.stdout}\n${result.stderr}`.split("\n");
  return lines.map((line) => line.replace(/\p{Cc}+/gu, " ").trim()).filter(Boolean);
}

/** PJM may print an error on standard output, and exit with 0. */
export function errorLines(result: CommandResult): string[] {
  return replyLines(result).filter((line) => line.startsWith("[ERR.]"));
}

/** Why a command failed, in its own words where it gave any. */
export function explainFailure(command: Command, result: CommandResult): string {
  if (result.outcome === "not-started") return result.message;
  const lines = replyLines(result);
  const first = lines.findIndex((line) => line.startsWith("[ERR.]"));
  const words = (first < 0 ? lines.slice(-5) : lines.slice(first, first + 10)).join("\n");
  if (result.outcome === "unknown") return `${result.message} ${words}`.trim();
  return words || `${command} exited with status ${result.exitCode} and printed nothing.`;
}
