import type { CommandOptions, CommandResult, Host } from "@hpc/core";
import { explainFailure as explain, messageLines as linesOf } from "@hpc/host";
import { CELL_VARIABLES, type Command, type SgeOptions } from "./options.ts";

/** Runs a command with the variables that choose one cell. */
export type Run = (
  command: Command | "sh",
  args: readonly string[],
  extra?: CommandOptions,
) => Promise<CommandResult>;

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

/** With -xml, a master that does not answer is reported on stdout. */
export function explainFailure(command: Command, result: CommandResult): string {
  return explain(command, result, ({ stdout, stderr }) =>
    messageLines(/<AN_text>([^<]*)/.exec(stdout)?.[1] ?? stderr),
  );
}

/** The lines of some output that say something. */
export function messageLines(text: string): string[] {
  return linesOf(text).filter((line) => line !== "Exiting.");
}
