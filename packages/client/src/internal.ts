// `@hpc/client/internal`: what only hpc's own packages use. It may change in any release.
// It holds the public exports too, or the CLI's bundler would cut what they share into more chunks.

export { suggestRequest } from "@hpc/policy";
export type { PortableSettings } from "./api.ts";
export { runFollowUp } from "./follow-up.ts";
export * from "./index.ts";
export { loadRegistry } from "./load-registry.ts";
export type { Allotment } from "./status.ts";
export type { JobLocation } from "./view/locate.ts";
export { limitGarbage } from "./wait/garbage.ts";
