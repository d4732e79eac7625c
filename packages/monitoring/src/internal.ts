// `@hpc/monitoring/internal`: what only hpc's own packages use. It may change in any release.
export { toSnapshot } from "./cluster/to-snapshot.ts";
export { parseReplayTime } from "./replay/time.ts";
export { sumKnown } from "./totals.ts";
