// `@hpc/client/internal/config`: the config file and its profiles, step by step.
// It holds the public exports too, or the CLI's bundler would cut what they share into more chunks.

export { initConfig } from "../config/init.ts";
export { loadConfig } from "../config/load.ts";
export { type ResolvedProfile, resolveProfile } from "../config/resolve.ts";
export type { Setting } from "../config/settings.ts";
export * from "../config.ts";
export { detectScheduler } from "../detect.ts";
