import type { CommandResult, Host } from "@hpc/core";
import { ConfigError, Duration } from "@hpc/core";
import { hasCommand } from "@hpc/host";
import { createRun, type Run } from "./commands.ts";
import type { Flavour, PbsOptions } from "./options.ts";

/** Grid Engine has commands of the same names, and Slurm has imitations of them. Neither prints these. */
const VERSIONS: readonly [RegExp, Flavour][] = [
  [/^pbs_version\s*=/im, "pro"],
  [/^version:\s*\d/im, "torque"],
];

export const NOT_PBS =
  "qstat --version names neither PBS Pro nor Torque, so this qstat may be Grid Engine's. Set the option qstat to PBS's own, or flavour to pro or torque.";

export async function detect(host: Host): Promise<boolean> {
  const found = await Promise.all(["qsub", "qstat"].map((command) => hasCommand(host, command)));
  return found.every(Boolean) && (await askFlavour(createRun(host, {}))).flavour !== undefined;
}

export async function probe(options: PbsOptions, host: Host): Promise<PbsOptions> {
  if (options.flavour) return options;
  const { flavour, result } = await askFlavour(createRun(host, options));
  // Another scheduler's qsub would take the script, and the job could never be followed.
  if (!flavour && hasRun(result)) throw new ConfigError(NOT_PBS);
  return flavour ? { ...options, flavour } : options;
}

/** `--version` needs no server. Older Torque answers on stderr. */
export async function askFlavour(run: Run): Promise<{ flavour?: Flavour; result: CommandResult }> {
  const result = await run("qstat", ["--version"], { timeout: Duration.seconds(20) });
  const text = result.outcome === "exited" ? `${result.stdout}\n${result.stderr}` : "";
  return { flavour: VERSIONS.find(([pattern]) => pattern.test(text))?.[1], result };
}

/** A remote shell exits 127 for a command that it cannot find. */
export function hasRun(result: CommandResult): boolean {
  return result.outcome === "exited" && result.exitCode !== 127;
}
