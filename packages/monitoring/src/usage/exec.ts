import type { Client } from "@hpc/client";
import { ConfigError, SchedulerError, SpecError } from "@hpc/core";
import type { NamingOptions } from "./naming.ts";
import { entryTo, notRunning, standingOf } from "./running.ts";

export interface ExecOptions extends NamingOptions {
  /** Default: the job's first node. */
  node?: string;
  /** Give the command a terminal. Default: when this process's input and output are one. */
  terminal?: boolean;
}

/** Runs a command inside a running job, on this process's own streams, and returns its exit status. */
export async function execInJob(
  client: Client,
  id: string,
  command: readonly string[],
  options: ExecOptions = {},
): Promise<number> {
  if (!command[0]) throw new SpecError("There is no command to run. Name one, like nvidia-smi or bash.");
  const { node, terminal = Boolean(process.stdin.isTTY && process.stdout.isTTY) } = options;
  const job = await standingOf(client, id, options);
  if (job.outcome !== "running") throw notRunning(id, job);
  const { command: program, args, env, unset } = await entryTo(job, { command, terminal, node });
  const result = await job.site.host.interact?.(program, args, { env, unset, terminal });
  if (!result)
    throw new ConfigError("This job's host cannot run a command on a terminal: it has no interact method.");
  if (result.outcome === "exited") return result.exitCode;
  throw new SchedulerError(result.message);
}
