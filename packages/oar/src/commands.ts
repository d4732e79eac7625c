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
