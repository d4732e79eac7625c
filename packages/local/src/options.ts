import { type Duration, fields } from "@hpc/core";
import * as z from "zod";

export interface LocalOptions {
  /** The cores that jobs share. Default: all of this machine's. */
  readonly cpus?: number;
  /** The time between TERM and KILL. Default 5 s. */
  readonly killGrace?: Duration;
  /** The only machine on which these options work. `pin` sets it. */
  readonly hostname?: string;
}

export const optionsSchema: z.ZodType<LocalOptions> = /* @__PURE__ */ z.lazy(() =>
  fields.object({
    cpus: fields.integer(1).optional(),
    killGrace: fields.duration({ zero: true }).optional(),
    hostname: fields.line().optional(),
  }),
);
