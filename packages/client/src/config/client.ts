import type { Client, ClientOptions } from "../api.ts";
import { createClient } from "../client.ts";
import { loadConfig } from "./load.ts";
import { type ProfileChoice, resolveProfile } from "./resolve.ts";

export interface ProfileClientOptions
  extends Omit<ProfileChoice, "jobVariables" | "host">,
    Pick<ClientOptions, "home" | "host" | "entryPoint"> {
  /** The config's path. Default: the one that `hpc` reads. */
  config?: string;
  /** Told of a plugin that failed to load, and the like. Default: `process.emitWarning`. */
  onWarning?: (message: string) => void;
}

/** A client set up as `hpc` would be, from the config and the `HPC_*` variables. */
export async function createClientFromProfile(choice: ProfileClientOptions): Promise<Client> {
  const { home, host, entryPoint, onWarning = process.emitWarning } = choice;
  const config = await loadConfig({ path: choice.config, env: choice.env });
  const { options, warnings } = await resolveProfile(config, {
    ...choice,
    host: typeof host === "string" ? host : undefined,
  });
  for (const warning of warnings) onWarning(warning);
  return createClient({ ...options, home: home ?? options.home, host: host ?? options.host, entryPoint });
}
