import { suggestRequest } from "@hpc/client/internal";
import { Duration, Memory } from "@hpc/core";
import { groupBy } from "../totals.ts";
import type { JobUsage, SuggestedRequest } from "./report.ts";

/** An average hides the busy phases, so CPUs are cut only when half would do, with room, after a fair run. */
const CPUS = { headroom: 1.25, factor: 2, leastSeconds: 60 };

/** Gives each success the request that would have done for all the runs of its user, name and shape. */
export function withSuggestions(jobs: readonly JobUsage[]): JobUsage[] {
  const keyOf = (job: JobUsage) => JSON.stringify([job.scheduler, job.user, job.name, job.nodes, job.cpus]);
  const groups = groupBy(jobs, (job) => [keyOf(job)]);
  const suggestions = new Map([...groups].map(([key, group]) => [key, suggestionFor(group)]));
  return jobs.map((job) =>
    job.state === "SUCCEEDED" ? { ...job, suggestion: suggestions.get(keyOf(job)) ?? null } : job,
  );
}

function suggestionFor(group: readonly JobUsage[]): SuggestedRequest | null {
  const successes = group.filter((job) => job.state === "SUCCEEDED");
  const last = successes.at(-1);
  if (!last) return null;
  const most = (figure: (job: JobUsage) => number | null) =>
    group.reduce((largest, job) => Math.max(largest, figure(job) ?? 0), 0);
  const isKnown = (field: keyof JobUsage) => successes.every((job) => job[field] !== null);
  // A failure's peak is unsure, and it may have died for want of more.
  const peak = most((job) =>
    job.state === "FAILED" && job.memoryBytes !== last.memoryBytes ? job.memoryBytes : job.peakMemoryBytes,
  );
  const elapsed = most((job) => job.elapsedSeconds);
  const { mem, time } =
    suggestRequest({
      state: "SUCCEEDED",
      cause: null,
      // One node may hold nearly all of a job's peak.
      mem: last.memoryBytes ? Memory.bytes(Math.floor(last.memoryBytes / (last.nodes ?? 1))) : undefined,
      peakMemory: peak && isKnown("peakMemoryBytes") ? Memory.bytes(peak) : undefined,
      time: last.timeLimitSeconds ? Duration.seconds(last.timeLimitSeconds) : undefined,
      elapsed: isKnown("elapsedSeconds") ? Duration.seconds(elapsed) : undefined,
    }) ?? {};
  const needed = Math.max(1, Math.ceil(most((job) => job.cpusUsed) * CPUS.headroom));
  const mayCut = isKnown("cpusUsed") && elapsed >= CPUS.leastSeconds && (last.nodes ?? 1) === 1;
  const cpus = mayCut && needed * CPUS.factor <= (last.cpus ?? 0) ? needed : null;
  return cpus || mem || time
    ? { cpus, memoryBytes: mem?.bytes ?? null, timeSeconds: time?.seconds ?? null }
    : null;
}
