import { type Duration, type Environment, fields, SpecError } from "@hpc/core";
import * as z from "zod";
import { type Habits, habitFields } from "./habits.ts";

export type Command = "sbatch" | "squeue" | "sacct" | "sacctmgr" | "scancel" | "scontrol" | "srun" | "sstat";

/** How to reach one Slurm cluster. A key named after a command holds that command's path. */
export interface SlurmOptions extends Habits, Readonly<Partial<Record<Command, string>>> {
  /** The cluster for `-M`, which needs the accounting daemon. */
  readonly cluster?: string;
  /** The path of `slurm.conf`. */
  readonly conf?: string;
  /** The controller that serves `slurm.conf` at a site without the file. */
  readonly confServer?: string;
  /** Whether to ask `sacct`. Default true. */
  readonly accounting?: boolean;
  /** How long one command may take. Default 60 s. */
  readonly timeout?: Duration;
  /** Ignore the variables by which this process would choose a cluster. */
  readonly pinned?: boolean;
}

export const optionsSchema: z.ZodType<SlurmOptions> = /* @__PURE__ */ z.lazy(() => {
  const line = fields.line().optional();
  return fields.object({
    sbatch: line,
    squeue: line,
    sacct: line,
    sacctmgr: line,
    scancel: line,
    scontrol: line,
    srun: line,
    sstat: line,
    cluster: fields.text(readCluster).optional(),
    conf: line,
    confServer: line,
    accounting: fields.boolean().optional(),
    timeout: fields.duration().optional(),
    pinned: fields.boolean().optional(),
    ...habitFields(),
  });
});

export function pin(options: SlurmOptions, { env }: { env: Environment }): SlurmOptions {
  if (options.pinned) return options;
  const cluster =
    options.cluster ?? (env.SLURM_CLUSTERS || env.SBATCH_CLUSTERS)?.split(",").find(isOneCluster);
  const conf = options.conf ?? env.SLURM_CONF;
  const confServer = options.confServer ?? env.SLURM_CONF_SERVER;
  return {
    ...options,
    ...(cluster && { cluster }),
    ...(conf && { conf }),
    ...(confServer && { confServer }),
    pinned: true,
  };
}

function readCluster(name: string): string {
  if (isOneCluster(name)) return name;
  throw new SpecError(
    `${JSON.stringify(name)} is not the name of one cluster, and job ids repeat between clusters. Name one, and make a profile for each other.`,
  );
}

function isOneCluster(name: string): boolean {
  return /^[^\s,]+$/.test(name) && name.toLowerCase() !== "all";
}
