import type { Failure, JobSpec } from "@hpc/core";
import { backoff, describePause } from "./backoff.ts";
import { type Decision, giveUp } from "./decision.ts";

const DEFAULT_STATES = ["FAILED", "TIMED_OUT"] as const;

/** Applies the job's `retry`, which has resubmitted it `retries` times so far. */
export function decideRetry(spec: JobSpec, { state, exitCode }: Failure, retries: number): Decision {
  const { maxAttempts = 1, onStates = DEFAULT_STATES, onExitCodes } = spec.retry ?? {};
  if (!onStates.some((each) => each === state)) {
    return giveUp(`${state} is not in retry.on_states (${onStates.join(", ") || "empty"})`);
  }
  // A job that timed out or was lost has no exit code of its own.
  if (state === "FAILED" && onExitCodes && !onExitCodes.some((each) => each === exitCode)) {
    const ending = typeof exitCode === "number" ? `exit code ${exitCode}` : "an end with no exit code";
    return giveUp(`${ending} is not in retry.on_exit_codes (${onExitCodes.join(", ") || "empty"})`);
  }
  if (retries + 1 >= maxAttempts)
    return giveUp(`no attempts are left (retry.max_attempts is ${maxAttempts})`);

  const delay = backoff(spec, retries);
  const reason = `Resubmitting unchanged${describePause(delay)} (retry ${retries + 1} of ${maxAttempts - 1}).`;
  return { action: "resubmit", spec, by: "retry", step: null, delay, reason };
}
