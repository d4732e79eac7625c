export { detectPreset } from "./detect.ts";
export { listPresets, loadPreset, type PresetOptions } from "./load.ts";
export { partitionLimits } from "./partition-limits.ts";
export { place } from "./place.ts";
export { type Candidate, type Capacity, type Placement, PlacementError } from "./placement.ts";
export { type Preset, parsePreset } from "./preset.ts";
