import type { Client, ClientOptions } from "../api.ts";
import { createClient } from "../client.ts";
import { loadConfig } from "./load.ts";
import { type ProfileChoice, resolveProfile } from "./resolve.ts";

/** An option of `createClient` that is given here takes the place of the profile's. */
export interface ProfileClientOptions
  extends Pick<ProfileChoice, "registry" | "profile" | "scheduler" | "cluster" | "env">,
    Omit<ClientOptions, "registry" | "profile" | "scheduler" | "preset" | "presetPaths"> {
  /** The config's path. Default: the one that `hpc` reads. */
  config?: string;
  /** Told of a plugin that failed to load, and the like. Default: `process.emitWarning`. */
  onWarning?: (message: string) => void;
}

/** A client set up as `hpc` would be, from the config and the `HPC_*` variables. */
export async function createClientFromProfile(given: ProfileClientOptions): Promise<Client> {
  const {
    registry,
    profile,
    scheduler,
    cluster,
    env,
    config,
    onWarning = process.emitWarning,
    ...own
  } = given;
  const host = typeof own.host === "string" ? own.host : undefined;
  const choice = { registry, profile, scheduler, cluster, env, host };
  const { options, warnings } = await resolveProfile(await loadConfig({ path: config, env }), choice);
  for (const warning of warnings) onWarning(warning);
  const overrides = Object.entries(own).filter(([, value]) => value !== undefined);
  return createClient({ ...options, ...Object.fromEntries(overrides) });
}
