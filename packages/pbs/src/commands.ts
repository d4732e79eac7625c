import type { CommandOptions, CommandResult, Host } from "@hpc/core";
import { explainFailure as explain, messageLines as linesOf } from "@hpc/host";
import type { Command, PbsOptions } from "./options.ts";

/** Runs one of PBS's commands against one server. */
export type Run = (
  command: Command,
  args: readonly string[],
  extra?: CommandOptions,
) => Promise<CommandResult>;

const SERVER_VARIABLES = ["PBS_DEFAULT", "PBS_SERVER", "PBS_CONF_FILE"];

/** Times are printed and read in the client's zone, and Torque's PBS_QSTAT_* variables hide jobs. */
const PLAIN_OUTPUT: CommandOptions = { unset: ["PBS_QSTAT_*"], env: { TZ: "UTC0", LC_ALL: "C" } };

export function createRun(host: Host, options: PbsOptions): Run {
  const { server, conf, pinned, timeout } = options;
  // A remote login sets up its own environment, the same one each time.
  const unset = pinned && host.alias === null ? SERVER_VARIABLES : [];
  const env = {
    ...(server && { PBS_DEFAULT: server, PBS_SERVER: server }),
    ...(conf && { PBS_CONF_FILE: conf }),
  };
  return (command, args, extra = PLAIN_OUTPUT) =>
    host.exec(options[command] ?? command, args, {
      ...extra,
      unset: [...unset, ...(extra.unset ?? [])],
      env: { ...env, ...extra.env },
      ...(timeout && { timeout }),
    });
}

export function explainFailure(command: Command, result: CommandResult): string {
  return explain(command, result, ({ stderr }) => messageLines(stderr));
}

/** The lines of some output, without a usage text. */
export function messageLines(text: string): string[] {
  return linesOf(text.replace(/^usage:.*(\n[ \t].*)*/gm, ""));
}
