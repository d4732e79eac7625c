import { type Duration, type Environment, fields, SpecError } from "@hpc/core";
import * as z from "zod";

/** `pro` is PBS Pro and OpenPBS, which share their commands and output. */
export type Flavour = "pro" | "torque";

export type Command = "qsub" | "qstat" | "qselect" | "qdel" | "qhold" | "qrls" | "pbsnodes";

/** How to reach one PBS server. A key named after a command holds that command's path. */
export interface PbsOptions extends Readonly<Partial<Record<Command, string>>> {
  /** Default: what the commands say of themselves, and `pro` where none can be asked. */
  readonly flavour?: Flavour;
  /** The server, in place of the site's default one. */
  readonly server?: string;
  /** The path of `pbs.conf`. */
  readonly conf?: string;
  /** False at a PBS Pro site that refuses `select` and takes `ncpus` and `mem` for the whole job. */
  readonly select?: boolean;
  /** The PBS Pro resource that counts GPUs. Default `ngpus`. */
  readonly gpuResource?: string;
  /** The PBS Pro resource that names the GPU model. Default `gpu_type`. */
  readonly gpuTypeResource?: string;
  /** The longest job name that the server takes. Default 230. */
  readonly nameLength?: number;
  /** How long one command may take. Default 60 s. */
  readonly timeout?: Duration;
  /** Ignore the variables by which this process would choose a server. */
  readonly pinned?: boolean;
}

export const optionsSchema: z.ZodType<PbsOptions> = /* @__PURE__ */ z.lazy(() => {
  const line = fields.line().optional();
  const resource = fields.text(readResourceName).optional();
  return fields.object(
    {
      flavour: fields.choice(["pro", "torque"]).optional(),
      qsub: line,
      qstat: line,
      qselect: line,
      qdel: line,
      qhold: line,
      qrls: line,
      pbsnodes: line,
      server: line,
      conf: line,
      select: fields.boolean().optional(),
      gpuResource: resource,
      gpuTypeResource: resource,
      nameLength: fields.integer(1, 236).optional(),
      timeout: fields.duration().optional(),
      pinned: fields.boolean().optional(),
    },
    { flavor: "flavour" },
  );
});

export function pin(options: PbsOptions, { env }: { env: Environment }): PbsOptions {
  if (options.pinned) return options;
  const server = options.server ?? (env.PBS_DEFAULT || env.PBS_SERVER);
  const conf = options.conf ?? env.PBS_CONF_FILE;
  return { ...options, ...(server && { server }), ...(conf && { conf }), pinned: true };
}

function readResourceName(name: string): string {
  if (/^[A-Za-z][\w-]*$/.test(name)) return name;
  throw new SpecError(`${JSON.stringify(name)} is not the name of a resource. Give one like ngpus.`);
}
