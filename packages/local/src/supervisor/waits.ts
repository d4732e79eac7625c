import type { Condition, NativeDependency } from "@hpc/core";
import { type Job, runId, type Tally, tallyOf, type Wait } from "../spool/job.ts";

interface Rule {
  verb: string;
  isMet(upstream: Tally): boolean;
  isImpossible(upstream: Tally): boolean;
}

const RULES: Record<Condition, Rule> = {
  success: {
    verb: "succeed",
    isMet: ({ succeeded, total }) => succeeded === total,
    isImpossible: ({ succeeded, ended }) => succeeded < ended,
  },
  failure: {
    verb: "fail",
    isMet: ({ succeeded, ended, total }) => ended === total && succeeded < total,
    isImpossible: ({ succeeded, total }) => succeeded === total,
  },
  started: {
    verb: "start",
    isMet: ({ started, skipped, total }) => started > 0 && started + skipped === total,
    isImpossible: ({ skipped, total }) => skipped === total,
  },
  any: { verb: "end", isMet: ({ ended, total }) => ended === total, isImpossible: () => false },
};

/** What keeps a job from starting a task, other than a lack of cores. */
export function obstacle(job: Job, now: number, find: (id: string) => Job | null): Wait | null {
  const { notBefore = 0, maxParallel = Number.POSITIVE_INFINITY } = job.record;
  const waits = job.dependencies.flatMap((edge) => unmet(edge, find(edge.schedulerJobId)) ?? []);
  const wait = waits.find(({ remedy }) => remedy) ?? waits[0];
  if (wait) return wait;
  if (now < notBefore) return { reason: "Waiting for its start time." };
  if (job.running >= maxParallel)
    return { reason: `Waiting for another task to end, as at most ${maxParallel} may run at once.` };
  return null;
}

function unmet(
  { condition, schedulerJobId, taskIndex }: NativeDependency,
  upstream: Job | null,
): Wait | null {
  const { verb, isMet, isImpossible } = RULES[condition];
  const tally = taskIndex === undefined ? upstream?.tally : tallyOf(upstream?.tasks.get(taskIndex));
  const waiting = `Waiting for job ${runId(schedulerJobId, taskIndex)} to ${verb}`;
  if (tally?.total && !isImpossible(tally)) return isMet(tally) ? null : { reason: `${waiting}.` };
  return {
    reason: `${waiting}, which can no longer happen.`,
    remedy: "Cancel this job, or change what it waits for.",
  };
}
