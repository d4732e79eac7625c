// `@hpc/client/config`: the config file, its profiles and the `HPC_*` variables.
export { createClientFromProfile, type ProfileClientOptions } from "./config/client.ts";
export { initConfig } from "./config/init.ts";
export { type Config, type ConfigSource, loadConfig } from "./config/load.ts";
export { type ProfileChoice, type ResolvedProfile, resolveProfile } from "./config/resolve.ts";
export type { Profile } from "./config/schema.ts";
export type { Setting } from "./config/settings.ts";
export { detectScheduler } from "./detect.ts";
