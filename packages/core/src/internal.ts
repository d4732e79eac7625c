// `@hpc/core/internal`: what only hpc's own packages use. It may change in any release.
// It holds the public exports too, or the CLI's bundler would cut what they share into more chunks.

export { isInlineScript, setupLines } from "./body.ts";
export { brand } from "./brand.ts";
export * from "./index.ts";
export { findLookalike } from "./lookalike.ts";
export { deepFreeze } from "./plain.ts";
export * from "./script.ts";
export { sparseObject } from "./sparse-object.ts";
export { didYouMean, suggest } from "./suggest.ts";
export { validate } from "./validate.ts";
