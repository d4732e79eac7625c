import type { CommandOptions, CommandResult, Host } from "@hpc/core";
import type { Command, SlurmOptions } from "./options.ts";

/** Runs one of Slurm's commands against one cluster. */
export type Run = (
  command: Command,
  args: readonly string[],
  extra?: CommandOptions,
) => Promise<CommandResult>;

/** Linux allows 128 kB in one argument, and over SSH a whole command is one. */
export const MAX_ARGUMENT_BYTES = 60_000;

const CLUSTER_VARIABLES = ["SLURM_CLUSTERS", "SBATCH_CLUSTERS"];
const CONF_VARIABLES = ["SLURM_CONF", "SLURM_CONF_SERVER"];

/** These filter rows, move columns and change formats without a word. sbatch is spared: the job inherits from it. */
const PLAIN_OUTPUT: CommandOptions = {
  unset: ["SQUEUE_*", "SACCT_*", "SCANCEL_*", "SCONTROL_*", "SLURM_JSON", "SLURM_YAML"],
  env: { SLURM_TIME_FORMAT: "%s", SLURM_BITSTR_LEN: "0", LC_ALL: "C" },
};

export function createRun(host: Host, options: SlurmOptions): Run {
  const { cluster, conf, confServer, pinned, timeout } = options;
  // A remote login sets up its own environment, the same one each time.
  const isPinned = pinned && host.alias === null;
  const unset = [...(cluster || isPinned ? CLUSTER_VARIABLES : []), ...(isPinned ? CONF_VARIABLES : [])];
  const env = { ...(conf && { SLURM_CONF: conf }), ...(confServer && { SLURM_CONF_SERVER: confServer }) };
  // sacctmgr has no such option: its database serves every cluster.
  const clusterOption = (command: Command) =>
    cluster && command !== "sacctmgr" ? [`--clusters=${cluster}`] : [];
  return (command, args, extra = PLAIN_OUTPUT) =>
    host.exec(options[command] ?? command, [...clusterOption(command), ...args], {
      ...extra,
      unset: [...unset, ...(extra.unset ?? [])],
      env: { ...env, ...extra.env },
      ...(timeout && { timeout }),
    });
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
