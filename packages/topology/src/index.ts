export { comparePreset } from "./compare.ts";
export { detectPreset } from "./detect.ts";
export { presetFromInventory } from "./discover.ts";
export { formatPreset } from "./format.ts";
export { listPresets, loadPreset, type PresetOptions } from "./load.ts";
export { partitionLimits } from "./partition-limits.ts";
export { place } from "./place.ts";
export { type Candidate, type Capacity, type Placement, PlacementError } from "./placement.ts";
export { Preset, parsePreset } from "./preset.ts";
