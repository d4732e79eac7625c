import { setTimeout } from "node:timers/promises";
import type { Environment } from "@hpc/core";
import { currentOwner, isGone, tryLease } from "@hpc/store/lease";
import type { World } from "./engine.ts";

/** Longer than this, a timer fires at once. */
const MAX_TIMER_MS = 2 ** 31 - 1;

export const realWorld: World = {
  now: () => Date.now(),
  /** Ends early, without an error, when the signal is aborted. */
  async sleep(milliseconds, signal) {
    for (let left = milliseconds; left > 0 && !signal?.aborted; left -= MAX_TIMER_MS) {
      await setTimeout(Math.min(left, MAX_TIMER_MS), undefined, { signal }).catch(() => {});
    }
  },
  self: currentOwner,
  isGone,
  tryLease,
  env: () => process.env as Environment,
};
