import type { CommandOptions, CommandResult, Host } from "@hpc/core";
import { explainFailure as explain, messageLines } from "@hpc/host";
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

/** What a command printed on either stream. */
export function replyLines(result: CommandResult): string[] {
  return result.outcome === "not-started" ? [] : messageLines(`${result.stdout}\n${result.stderr}`);
}

/** PJM may print an error on standard output, and exit with 0. */
export function errorLines(result: CommandResult): string[] {
  return replyLines(result).filter((line) => line.startsWith("[ERR.]"));
}

/** Why a command failed, from its first error on. */
export function explainFailure(command: Command, result: CommandResult): string {
  const lines = replyLines(result);
  const first = lines.findIndex((line) => line.startsWith("[ERR.]"));
  return explain(command, result, () => (first < 0 ? lines.slice(-5) : lines.slice(first, first + 10)));
}
