import type { CommandOptions, CommandResult, Host } from "@hpc/core";
import { explainFailure as explain, messageLines } from "@hpc/host";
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
  const { envDir, pinned, timeout } = options;
  // A remote login sets up its own environment, the same one each time.
  const unset = pinned && host.alias === null ? ["LSF_ENVDIR"] : [];
  return (command, args, extra = PLAIN_OUTPUT) =>
    host.exec(options[command] ?? command, args, {
      ...extra,
      unset: [...unset, ...(extra.unset ?? [])],
      env: { ...(envDir && { LSF_ENVDIR: envDir }), ...extra.env },
      ...(timeout && { timeout }),
    });
}

/** Why a command failed, or gave nothing that can be used. */
export function explainFailure(command: Command, result: CommandResult): string {
  if (result.outcome !== "exited" || result.exitCode !== 0) return explain(command, result, complaints);
  const words = complaints(result).slice(-10).join("\n");
  return `The output of ${command} is cut off or cannot be read. ${words}`.trim();
}

/** The usage text would bury the complaint that comes before it. */
function complaints({ stderr }: { stderr: string }): string[] {
  return messageLines(stderr.replace(/\nUsage: bsub[\s\S]*/, ""));
}
