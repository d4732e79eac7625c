import { type Cause, Duration, type Failure, type JobSpec } from "@hpc/core";
import { applyStep } from "./apply.ts";
import { backoff, describePause } from "./backoff.ts";
import { type DecideOptions, type Decision, giveUp } from "./decision.ts";
import { parseList } from "./parse.ts";
import { decideRetry } from "./retry.ts";
import type { Situation } from "./step.ts";

const DEFAULT_MAX_HOPS = 5;

const LISTS: Partial<Record<Cause, "onOom" | "onTimeout" | "onPreempt">> = {
  OUT_OF_MEMORY: "onOom",
  GPU_OUT_OF_MEMORY: "onOom",
  TIME_LIMIT: "onTimeout",
  PREEMPTED: "onPreempt",
  NODE_FAILURE: "onPreempt",
};

const NEVER_RETRIED: Partial<Record<Cause | Failure["state"], string>> = {
  CANCELLED: "a cancelled job is never retried",
  DEPENDENCY: "a job that it depends on did not end as required",
  REJECTED: "the scheduler refused the job, and would refuse it again",
};

/** The next attempt's spec, or none, and why. The cause's list of steps decides; with no list, `retry` does. */
export function decide(spec: JobSpec, failure: Failure, options: DecideOptions = {}): Decision {
  const { attempt = 1, callbacks = {}, partitions = [] } = options;
  const hops = options.hops ?? Math.max(0, attempt - 1 - (options.retries ?? 0));
  const retries = options.retries ?? Math.max(0, attempt - 1 - (options.hops ?? 0));
  const cause = failure.cause ?? (failure.state === "TIMED_OUT" ? "TIME_LIMIT" : null);
  const list = cause && LISTS[cause];
  const steps = list ? parseList(spec[list] ?? [], [list]) : [];
  const final = NEVER_RETRIED[failure.state] ?? (cause && NEVER_RETRIED[cause]);

  if (!steps.length && !spec.retry) {
    return { ...giveUp(final ?? "the job has no policy for this failure"), configured: false };
  }
  if (final) return giveUp(final);
  if (!steps.length) return decideRetry(spec, failure, retries);
  return decideBySteps(hops, { spec, failure: { ...failure, cause }, attempt, callbacks, partitions, steps });
}

function decideBySteps(hops: number, situation: Omit<Situation, "later">): Decision {
  const { spec, failure, steps } = situation;
  const maxHops = spec.maxHops ?? DEFAULT_MAX_HOPS;
  if (hops >= maxHops) return giveUp(`the limit on resubmissions is reached (max_hops is ${maxHops})`);

  const obstacles = new Set<string>();
  for (const [index, step] of steps.entries()) {
    if (step.kind === "fail") return giveUp([...obstacles].join("; ") || "the policy says to fail", step);
    const outcome = applyStep(step, { ...situation, later: steps.slice(index + 1) });
    if (!outcome.applies) {
      obstacles.add(outcome.why);
      continue;
    }
    // A bad node is free again at once, and so is likely to get the job back.
    const delay = failure.cause === "NODE_FAILURE" ? backoff(spec, hops) : Duration.seconds(0);
    const label = step.kind === "callback" ? `callback ${step.name}` : step.kind;
    const reason = `Resubmitting ${outcome.change}${describePause(delay)} (${label}).`;
    return { action: "resubmit", spec: outcome.spec, by: "step", step, delay, reason };
  }
  return giveUp([...obstacles].join("; "));
}
