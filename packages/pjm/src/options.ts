import { type Duration, fields, SpecError } from "@hpc/core";
import * as z from "zod";
import { MACHINES, type Machine, type MachineName } from "./machines.ts";

export type Command = "pjsub" | "pjstat" | "pjdel" | "pjhold" | "pjrls";

/** How to reach one PJM site. A key named after a command holds that command's path. */
export interface PjmOptions extends Readonly<Partial<Record<Command, string>>> {
  /** The machine's family. Default `fugaku`. */
  readonly machine?: MachineName;
  /** These three replace what the family implies. */
  readonly unit?: Machine["unit"];
  readonly cores?: number;
  readonly staging?: boolean;
  /** The site's name for GPUs in `-L`, such as `gpu`. */
  readonly gpuResource?: string;
  /** Whether to ask `pjstat -H` about ended jobs. Default true. */
  readonly accounting?: boolean;
  /** How many days of ended jobs the site keeps. Default 90. */
  readonly historyDays?: number;
  /** How long one command may take. Default 60 s. */
  readonly timeout?: Duration;
}

export const optionsSchema: z.ZodType<PjmOptions> = /* @__PURE__ */ z.lazy(() => {
  const line = fields.line().optional();
  return fields.object({
    pjsub: line,
    pjstat: line,
    pjdel: line,
    pjhold: line,
    pjrls: line,
    machine: fields.choice(Object.keys(MACHINES) as MachineName[]).optional(),
    unit: fields.choice(["node", "vnode"]).optional(),
    cores: fields.integer(1).optional(),
    staging: fields.boolean().optional(),
    gpuResource: fields.text(readResourceName).optional(),
    accounting: fields.boolean().optional(),
    historyDays: fields.integer(1, 365).optional(),
    timeout: fields.duration().optional(),
  });
});

export function machineOf({ machine = "fugaku", unit, cores, staging }: PjmOptions): Machine {
  const family: Machine = MACHINES[machine];
  return {
    ...family,
    unit: unit ?? family.unit,
    cores: cores ?? family.cores,
    staging: staging ?? family.staging,
  };
}

function readResourceName(name: string): string {
  if (/^[A-Za-z][\w/-]*$/.test(name)) return name;
  throw new SpecError(`${JSON.stringify(name)} is not the name of a resource. Write it like gpu.`);
}
