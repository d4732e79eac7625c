import { type CommandOptions, type CommandResult, type Host, StoreError } from "@hpc/core";
import type { Command, SlurmOptions } from "./options.ts";

/** Runs one of Slurm's commands against one cluster. */
export type Run = (
  command: Command,
  args: readonly string[],
  extra?: CommandOptions,
) => Promise<CommandResult>;

/** These have no --clusters. */
const CLUSTERLESS: readonly Command[] = ["sacctmgr", "sstat"];
const CLUSTER_VARIABLES = ["SLURM_CLUSTERS", "SBATCH_CLUSTERS"];
const CONF_VARIABLES = ["SLURM_CONF", "SLURM_CONF_SERVER"];

/** These filter rows, move columns and change formats without a word. sbatch is spared: the job inherits from it. */
const PLAIN_OUTPUT: CommandOptions = {
  unset: ["SQUEUE_*", "SACCT_*", "SCANCEL_*", "SCONTROL_*", "SLURM_JSON", "SLURM_YAML"],
  env: { SLURM_TIME_FORMAT: "%s", SLURM_BITSTR_LEN: "0", LC_ALL: "C" },
};

export function createRun(host: Host, options: SlurmOptions): Run {
  const { timeout } = options;
  return (name, given, extra = PLAIN_OUTPUT) => {
    const { command, args, ...variables } = prepare(host, options, name, given, extra);
    return host.exec(command, args, { ...extra, ...variables, ...(timeout && { timeout }) });
  };
}

/** The call that takes one of Slurm's commands to the cluster that the options name. */
export function prepare(
  host: Host,
  options: SlurmOptions,
  command: Command,
  args: readonly string[],
  extra: Pick<CommandOptions, "env" | "unset">,
) {
  const { cluster, conf, confServer, pinned } = options;
  // A remote login sets up its own environment, the same one each time.
  const isPinned = pinned && host.alias === null;
  return {
    command: options[command] ?? command,
    args: [...(cluster && !CLUSTERLESS.includes(command) ? [`--clusters=${cluster}`] : []), ...args],
    unset: [
      ...(cluster || isPinned ? CLUSTER_VARIABLES : []),
      ...(isPinned ? CONF_VARIABLES : []),
      ...(extra.unset ?? []),
    ],
    env: {
      ...(conf && { SLURM_CONF: conf }),
      ...(confServer && { SLURM_CONF_SERVER: confServer }),
      ...extra.env,
    },
  };
}

/** Unknown while the host cannot be reached. */
export async function currentUser(host: Host): Promise<string | undefined> {
  try {
    return (await host.info()).user;
  } catch (error) {
    if (error instanceof StoreError) return undefined;
    throw error;
  }
}
