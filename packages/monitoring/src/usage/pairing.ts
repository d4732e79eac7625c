import type { JobStatus } from "@hpc/client";
import type { Allotment, JobLocation } from "@hpc/client/internal";
import type { JobAddress, MeasuredJob } from "@hpc/core";
import { groupBy } from "../totals.ts";

/** How far our clock and the scheduler's may differ. */
export const SKEW_MS = 10 * 60_000;

/** One run, as the scheduler knows it, as hpc does, or both. */
export interface Sources {
  measured?: MeasuredJob;
  own?: { job: JobStatus; allotment: Allotment };
}

/** Matches hpc's attempts with the scheduler's records. `others` are the records that are left. */
export function pair(locations: readonly JobLocation[], records: readonly MeasuredJob[]) {
  const unmatched = groupBy(records, (record) => [keyOf(record)]);
  // Jobs that share a pack, or a task that is named beside its array, bring the same allotment.
  const owners = new Map(
    locations.flatMap(({ job, allotments }) => allotments.map((each) => [each, job] as const)),
  );
  const attempts = [...owners].map(([allotment, job]) => ({ job, allotment }));
  // A requeue keeps the id, and a scheduler may remember only the last run, so the newest are matched first.
  const own = attempts.reverse().map((each): Sources => {
    const candidates = unmatched.get(keyOf(each.allotment.address)) ?? [];
    const at = candidates.findLastIndex((record) => isSame(record, each.allotment));
    return { own: each, measured: at < 0 ? undefined : candidates.splice(at, 1)[0] };
  });
  return {
    own: own.reverse(),
    others: [...unmatched.values()].flat().map((measured): Sources => ({ measured })),
  };
}

function keyOf({ schedulerJobId, taskIndex }: JobAddress): string {
  return `${schedulerJobId} ${taskIndex}`;
}

/** Schedulers reuse ids. */
function isSame({ token, submittedAt }: MeasuredJob, allotment: Allotment): boolean {
  if (allotment.token !== null && token !== undefined) return token === allotment.token;
  const latest = allotment.finishedAt ? Date.parse(allotment.finishedAt) : Number.POSITIVE_INFINITY;
  const at = submittedAt?.getTime();
  return at === undefined || (at >= Date.parse(allotment.submittedAt) - SKEW_MS && at <= latest + SKEW_MS);
}
