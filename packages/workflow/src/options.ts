import type { ClientOptions } from "@hpc/client";
import type { Registry } from "@hpc/core";
import type { ParamValue } from "./model/model.ts";

/** How to reach a cluster. As with `hpc`, the user's config and `HPC_*` variables fill in the rest. */
export interface SiteOptions {
  /** The schedulers to choose from. */
  registry: Registry;
  scheduler?: string;
  profile?: string;
  /** An SSH alias. */
  host?: string;
  /** Laid over what the profile gives. */
  clientOptions?: Partial<Omit<ClientOptions, "registry">>;
  /** @internal For a bundled program: the file that jobs run, and its first arguments. The rest go to `runWorkflowJob`. */
  jobProgram?: readonly string[];
  /** Default: `process.emitWarning`. */
  onWarning?: (message: string) => void;
}

export interface RunOptions<Values = unknown> extends SiteOptions {
  /** A step's own go by their flags: `"ingest-chunk"`. */
  params?: Partial<Values> & Readonly<Record<string, ParamValue | undefined>>;
  /** Default: the workflow's `runDir`, or else a folder of its name in `HPC_RUNS_DIR` or `hpc-runs`. */
  runDir?: string;
  /** Use no cached result. */
  force?: boolean;
  /** Use no cached result for these steps or flows. */
  forceSteps?: readonly string[];
  /** Check that cached tasks' outputs exist outside the run folder too. */
  verify?: boolean;
  /** False when you will wait for the run, which then needs no follow-up jobs. Default true. */
  unattended?: boolean;
}
