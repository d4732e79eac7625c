// `@hpc/topology/internal`: what only hpc's own packages use. It may change in any release.
export { comparePreset } from "./compare.ts";
export { presetFromInventory } from "./discover.ts";
export { formatPreset } from "./format.ts";
