export type { ConformanceOptions, LiveCheck, LiveOptions, Recording } from "./options.ts";
export { createReplayHost, type Exchange, readTranscript } from "./replay.ts";
export { testScheduler } from "./test-scheduler.ts";
