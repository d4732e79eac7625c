import { type Duration, fields, SpecError } from "@hpc/core";
import * as z from "zod";

export type Command = "oarsub" | "oarstat" | "oardel" | "oarhold" | "oarresume" | "oarnodes" | "oarsh";

/** How to reach one OAR cluster, and what it calls things. A key named after a command holds that command's path. */
export interface OarOptions extends Readonly<Partial<Record<Command, string>>> {
  /** The resource that `cpus` counts. Default `core`. */
  readonly coreResource?: string;
  /** The resource that `gpus` counts. Default `gpu`. */
  readonly gpuResource?: string;
  /** The property that holds a GPU's model. Without it, `gpuType` is warned of. */
  readonly gpuTypeResource?: string;
  /** How long one command may take. Default 60 s. */
  readonly timeout?: Duration;
}

export const optionsSchema: z.ZodType<OarOptions> = /* @__PURE__ */ z.lazy(() => {
  const line = fields.line().optional();
  const property = fields.text(readProperty).optional();
  return fields.object({
    oarsub: line,
    oarstat: line,
    oardel: line,
    oarhold: line,
    oarresume: line,
    oarnodes: line,
    oarsh: line,
    coreResource: property,
    gpuResource: property,
    gpuTypeResource: property,
    timeout: fields.duration().optional(),
  });
});

function readProperty(name: string): string {
  if (/^\w+$/.test(name)) return name;
  throw new SpecError(`${JSON.stringify(name)} is not a property's name. Give one that oarnodes shows.`);
}
