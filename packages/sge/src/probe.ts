import { ConfigError, type Host } from "@hpc/core";
import { createRun } from "./commands.ts";
import { DEFAULTS, type Scope, type SgeOptions } from "./options.ts";

/** By the column `consumable` of `qconf -sc`. A limit on memory is per slot even where it is not consumed. */
const MEMORY_SCOPES: Record<string, Scope> = { YES: "slot", NO: "slot", JOB: "job", HOST: "job" };
const GPU_SCOPES: Record<string, Scope> = { ...MEMORY_SCOPES, NO: "job" };

/** As PBS Pro and Torque print it. Grid Engine has no such option. */
const PBS_VERSION = /^(pbs_version\s*=|version:\s*\d)/im;

/** Asks the cell whether it multiplies memory and GPUs by slots. What it does not tell stays unset. */
export async function probe(options: SgeOptions, host: Host): Promise<SgeOptions> {
  if (options.memoryScope && options.gpuScope) return options;
  const run = createRun(host, options);
  const [result, version] = await Promise.all([run("qconf", ["-sc"]), run("qstat", ["--version"])]);
  if (version.outcome === "exited" && PBS_VERSION.test(`${version.stdout}\n${version.stderr}`)) {
    throw new ConfigError(
      "qstat --version names PBS, whose commands have the same names as Grid Engine's. Use the scheduler pbs, or set the options qsub and qstat to Grid Engine's own.",
    );
  }
  if (result.outcome !== "exited" || result.exitCode !== 0) return options;
  const rows = result.stdout.split("\n").map((line) => line.trim().split(/\s+/));
  const consumable = (resource?: string) =>
    rows.find(([name, shortcut]) => resource === name || resource === shortcut)?.[5] ?? "";
  const [memory] = options.memoryResource ?? DEFAULTS.memoryResource;
  const memoryScope = options.memoryScope ?? MEMORY_SCOPES[consumable(memory)];
  const gpuScope = options.gpuScope ?? GPU_SCOPES[consumable(options.gpuResource ?? DEFAULTS.gpuResource)];
  return { ...options, ...(memoryScope && { memoryScope }), ...(gpuScope && { gpuScope }) };
}
