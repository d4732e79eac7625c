import type { CommandOptions, CommandResult, Host } from "@hpc/core";
import type { Command, OarOptions } from "./options.ts";

export type Run = (
  command: Command,
  args: readonly string[],
  extra?: CommandOptions,
) => Promise<CommandResult>;

/** Perl complains on stderr of a locale that the machine lacks. */
const PLAIN_OUTPUT: CommandOptions = { unset: ["OAR_*"], env: { LC_ALL: "C" } };

export function createRun(host: Host, options: OarOptions): Run {
  const { timeout } = options;
  return (command, args, extra = PLAIN_OUTPUT) =>
    host.exec(options[command] ?? command, args, { ...extra, ...(timeout && { timeout }) });
}

/** Why a command failed, in its own words where it gave any. */
export function explainFailure(command: Command, result: CommandResult): string {
  if (result.outcome === "not-started") return result.message;
  const words = messageLines(result.stderr).slice(-10).join("\n");
  if (result.outcome === "unknown") return `${result.message} ${words}`.trim();
  return words || `${command} exited with status ${result.exitCode} and gave no reason.`;
}

/** The distinct lines of some output, without the control characters that would act on a terminal. */
export function messageLines(text: string): string[] {
  const lines = text.split("\n").map((line) => line.replace(/\p{Cc}+/gu, " ").trim());
  return [...new Set(lines.filter(Boolean))];
}
