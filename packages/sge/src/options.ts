import { type Duration, type Environment, fields, SpecError } from "@hpc/core";
import * as z from "zod";

export type Command = "qsub" | "qstat" | "qacct" | "qdel" | "qhold" | "qrls" | "qalter" | "qconf" | "qping";

/** Whether Grid Engine multiplies a request by the job's slots. */
export type Scope = "slot" | "job";

/** How to reach one Grid Engine cell, and what it calls things. A key named after a command holds its path. */
export interface SgeOptions extends Readonly<Partial<Record<Command, string>>> {
  /** The values of `SGE_ROOT`, `SGE_CELL`, `SGE_QMASTER_PORT` and `SGE_EXECD_PORT`. */
  readonly root?: string;
  readonly cell?: string;
  readonly qmasterPort?: number;
  readonly execdPort?: number;
  /** The parallel environment for several slots on one node. Default `smp`. */
  readonly pe?: string;
  /** The parallel environment for tasks that may span nodes. Default `mpi`. */
  readonly mpiPe?: string;
  /** The resources that each get the memory request. Default `h_vmem`. */
  readonly memoryResource?: readonly string[];
  /** Default `slot`. */
  readonly memoryScope?: Scope;
  /** Default `gpu`. */
  readonly gpuResource?: string;
  /** Default `job`. */
  readonly gpuScope?: Scope;
  /** The resource that names a GPU model, where the site has one. */
  readonly gpuTypeResource?: string;
  /** Default `exclusive`. */
  readonly exclusiveResource?: string;
  /** Whether the key `account` is an account string (`-A`, the default) or a project (`-P`). */
  readonly accountAs?: "account" | "project";
  /** Whether to ask `qacct`. Default true. */
  readonly accounting?: boolean;
  /** How long one command may take. Default 60 s. */
  readonly timeout?: Duration;
  /** Ignore the variables by which this process would choose a cell. */
  readonly pinned?: boolean;
}

export const DEFAULTS = {
  pe: "smp",
  mpiPe: "mpi",
  memoryResource: ["h_vmem"],
  memoryScope: "slot",
  gpuResource: "gpu",
  gpuScope: "job",
  exclusiveResource: "exclusive",
} as const satisfies SgeOptions;

export const CELL_VARIABLES = {
  root: "SGE_ROOT",
  cell: "SGE_CELL",
  qmasterPort: "SGE_QMASTER_PORT",
  execdPort: "SGE_EXECD_PORT",
} as const;

export const optionsSchema: z.ZodType<SgeOptions> = /* @__PURE__ */ z.lazy(() => {
  const line = fields.line().optional();
  const name = fields.text(readName);
  const port = fields.integer(1, 65_535).optional();
  const scope = fields.choice(["slot", "job"]).optional();
  return fields.object({
    qsub: line,
    qstat: line,
    qacct: line,
    qdel: line,
    qhold: line,
    qrls: line,
    qalter: line,
    qconf: line,
    qping: line,
    root: line,
    cell: line,
    qmasterPort: port,
    execdPort: port,
    pe: name.optional(),
    mpiPe: name.optional(),
    memoryResource: fields
      .list(name)
      .refine((names) => names.length > 0, "is empty. Name a resource, like h_vmem.")
      .optional(),
    memoryScope: scope,
    gpuResource: name.optional(),
    gpuScope: scope,
    gpuTypeResource: name.optional(),
    exclusiveResource: name.optional(),
    accountAs: fields.choice(["account", "project"]).optional(),
    accounting: fields.boolean().optional(),
    timeout: fields.duration().optional(),
    pinned: fields.boolean().optional(),
  });
});

export function pin(options: SgeOptions, { env }: { env: Environment }): SgeOptions {
  if (options.pinned) return options;
  const found = {
    root: options.root ?? env.SGE_ROOT,
    cell: options.cell ?? env.SGE_CELL,
    qmasterPort: options.qmasterPort ?? readPort(env.SGE_QMASTER_PORT),
    execdPort: options.execdPort ?? readPort(env.SGE_EXECD_PORT),
  };
  return {
    ...options,
    ...Object.fromEntries(Object.entries(found).filter(([, value]) => value)),
    pinned: true,
  };
}

export function readPort(text: string | undefined): number | undefined {
  const port = Number(text);
  return Number.isInteger(port) && port > 0 && port < 65_536 ? port : undefined;
}

function readName(name: string): string {
  if (/^[\w*][\w.*+-]*$/.test(name)) return name;
  throw new SpecError(
    `${JSON.stringify(name)} is not one name. Give one that qconf -sc or qconf -spl lists, like h_vmem or smp.`,
  );
}
