import { type Duration, type Environment, fields } from "@hpc/core";
import * as z from "zod";

/** How to reach one Flux instance. */
export interface FluxOptions {
  /** The path of the `flux` command. */
  readonly flux?: string;
  /** The instance, as `FLUX_URI` names it. Default: that variable, or else the system's instance. */
  readonly uri?: string;
  /** How long one command may take. Default 60 s. */
  readonly timeout?: Duration;
  /** Ignore this process's `FLUX_URI`. */
  readonly pinned?: boolean;
}

export const optionsSchema: z.ZodType<FluxOptions> = /* @__PURE__ */ z.lazy(() =>
  fields.object({
    flux: fields.line().optional(),
    uri: fields.line().optional(),
    timeout: fields.duration().optional(),
    pinned: fields.boolean().optional(),
  }),
);

/** Inside a batch job, `FLUX_URI` names the job's own instance, which ends with it. */
export function pin(options: FluxOptions, { env }: { env: Environment }): FluxOptions {
  if (options.pinned) return options;
  const uri = options.uri ?? env.FLUX_URI;
  return { ...options, ...(uri && { uri }), pinned: true };
}
