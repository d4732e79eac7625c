import type { CommandOptions, CommandResult, Host } from "@hpc/core";
import type { Command, PbsOptions } from "./options.ts";

/** Runs one of PBS's commands against one server. */
export type Run = (
  command: Command,
  args: readonly string[],
  extra?: CommandOptions,
) => Promise<CommandResult>;

/** Linux allows 128 kB in one argument, and over SSH a whole command is one. */
const MAX_ARGUMENT_BYTES = 60_000;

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

/** Splits ids into as few command lines as will hold them. */
export function inChunks(ids: Iterable<string>): string[][] {
  const chunks: string[][] = [];
  let room = 0;
  for (const id of new Set(ids)) {
    // A remote shell needs a space and two quotes for each.
    const size = id.length + 3;
    if (size > room) {
      chunks.push([]);
      room = MAX_ARGUMENT_BYTES;
    }
    chunks.at(-1)?.push(id);
    room -= size;
  }
  return chunks;
}

/** Why a command failed, in its own words where it gave any. */
export function explainFailure(command: Command, result: CommandResult): string {
  if (result.outcome === "not-started") return result.message;
  const words = messageLines(result.stderr).slice(-10).join("\n");
  if (result.outcome === "unknown") return `${result.message} ${words}`.trim();
  return words || `${command} exited with status ${result.exitCode} and gave no reason.`;
}

/** The distinct lines of some output, without a usage text or the control characters that would act on a terminal. */
export function messageLines(text: string): string[] {
  const lines = text
    .replace(/^usage:.*(\n[ \t].*)*/gm, "")
    .split("\n")
    .map((line) => line.replace(/\p{Cc}+/gu, " ").trim());
  return [...new Set(lines.filter(Boolean))];
}
