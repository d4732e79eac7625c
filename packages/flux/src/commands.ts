import type { CommandOptions, CommandResult, Environment, Host } from "@hpc/core";
import type { FluxOptions } from "./options.ts";

/** Runs `flux` against one instance. */
export interface Flux {
  run(args: readonly string[], extra?: CommandOptions): Promise<CommandResult>;
  /** The command, and the variables that point it at the instance. */
  readonly launch: { command: string; env: Environment; unset: string[] };
  /** Runs shell text, in which `$0` is the command. */
  shell(text: string, args: readonly string[]): Promise<CommandResult>;
}

/** Linux allows 128 kB in one argument, and over SSH a whole command is one. */
const MAX_IDS = 4000;

/** `flux batch` is spared: the job inherits from it. */
const PLAIN_OUTPUT: CommandOptions = { unset: ["FLUX_JOBS_*"], env: { LC_ALL: "C" } };

export function createFlux(host: Host, { flux = "flux", uri, pinned, timeout }: FluxOptions): Flux {
  // A remote login sets up its own environment, the same one each time.
  const unset = pinned && host.alias === null ? ["FLUX_URI"] : [];
  const env: Environment = uri ? { FLUX_URI: uri } : {};
  const exec = (command: string, args: readonly string[], extra = PLAIN_OUTPUT) =>
    host.exec(command, args, {
      ...extra,
      unset: [...unset, ...(extra.unset ?? [])],
      env: { ...env, ...extra.env },
      ...(timeout && { timeout }),
    });
  return {
    run: (args, extra) => exec(flux, args, extra),
    launch: { command: flux, env, unset },
    shell: (text, args) => exec("sh", ["-c", text, flux, ...args]),
  };
}

/** Lists of ids that each fit one command. */
export function inChunks(ids: readonly string[]): string[][] {
  return Array.from({ length: Math.ceil(ids.length / MAX_IDS) }, (_, at) =>
    ids.slice(at * MAX_IDS, (at + 1) * MAX_IDS),
  );
}

/** Why a command failed, in its own words where it gave any. */
export function explainFailure(result: CommandResult): string {
  if (result.outcome === "not-started") return result.message;
  const words = messageLines(result.stderr).slice(-10).join("\n");
  if (result.outcome === "unknown") return `${result.message} ${words}`.trim();
  return words || `flux exited with status ${result.exitCode} and gave no reason.`;
}

/** The distinct lines of some output, without the control characters that would act on a terminal. */
export function messageLines(text: string): string[] {
  const lines = text.split("\n").map((line) => line.replace(/\p{Cc}+/gu, " ").trim());
  return [...new Set(lines.filter(Boolean))];
}
