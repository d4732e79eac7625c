import { type Duration, type Environment, fields } from "@hpc/core";
import * as z from "zod";

const COMMANDS = [
  "bsub",
  "bjobs",
  "bhist",
  "bkill",
  "bstop",
  "bresume",
  "bmod",
  "bparams",
  "lsid",
  "bhosts",
  "bqueues",
  "bmgroup",
  "lshosts",
  "lsload",
  "battach",
] as const;
export const UNITS = ["KB", "MB", "GB", "TB"] as const;

export type Command = (typeof COMMANDS)[number];
export type Unit = (typeof UNITS)[number];

/** How to reach one LSF cluster. A key named after a command holds that command's path. */
export interface LsfOptions extends Readonly<Partial<Record<Command, string>>> {
  /** The folder of `lsf.conf`. */
  readonly envDir?: string;
  /** The site's `LSF_UNIT_FOR_LIMITS`. Without it, amounts carry the suffix MB, which old versions refuse. */
  readonly memoryUnit?: Unit;
  /** The unit of `rusage[mem=]`, where it differs from `memoryUnit`. */
  readonly reservationUnit?: Unit;
  /** What `rusage[mem=]` is counted for. Default `node`. */
  readonly memoryScope?: "node" | "slot";
  /** What `-M` is counted for. Default `node`. */
  readonly limitScope?: "node" | "slot" | "job";
  /** False skips the attempt at `bjobs -json`. */
  readonly json?: boolean;
  /** Whether to ask `bhist`. Default true. */
  readonly accounting?: boolean;
  /** How many event logs `bhist` searches, newest first. Default 3. */
  readonly historyFiles?: number;
  /** How long one command may take. Default 60 s. */
  readonly timeout?: Duration;
  /** Ignore this process's `LSF_ENVDIR`. */
  readonly pinned?: boolean;
}

export const optionsSchema: z.ZodType<LsfOptions> = /* @__PURE__ */ z.lazy(() => {
  const line = fields.line().optional();
  const unit = fields.choice(UNITS).optional();
  const paths = Object.fromEntries(COMMANDS.map((name) => [name, line])) as Record<Command, typeof line>;
  return fields.object({
    ...paths,
    envDir: line,
    memoryUnit: unit,
    reservationUnit: unit,
    memoryScope: fields.choice(["node", "slot"]).optional(),
    limitScope: fields.choice(["node", "slot", "job"]).optional(),
    json: fields.boolean().optional(),
    accounting: fields.boolean().optional(),
    historyFiles: fields.integer(1).optional(),
    timeout: fields.duration().optional(),
    pinned: fields.boolean().optional(),
  });
});

export function pin(options: LsfOptions, { env }: { env: Environment }): LsfOptions {
  if (options.pinned) return options;
  const envDir = options.envDir ?? env.LSF_ENVDIR;
  return { ...options, ...(envDir && { envDir }), pinned: true };
}
