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
