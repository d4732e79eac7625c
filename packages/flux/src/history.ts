import type { Answer, HistoryQuery, MeasuredJob } from "@hpc/core";
import { chunkArguments } from "@hpc/host";
import type { Flux } from "./commands.ts";
import { listJobs, ownedBy } from "./listing.ts";
import { sinceFilter } from "./query.ts";
import { toListed } from "./reports.ts";
import { groupSpellings } from "./spellings.ts";

const UNMEASURED = "Flux records neither the CPU time nor the memory that a job uses.";

export async function history(
  flux: Flux,
  { ids, since, user, partition, brief }: HistoryQuery,
): Promise<Answer<{ jobs: MeasuredJob[]; partial?: string }>> {
  const { spellings, failure } = await groupSpellings(flux, ids ?? []);
  const listings = await Promise.all(
    ids
      ? chunkArguments(spellings.keys()).map((chunk) => listJobs(flux, [], chunk))
      : [listJobs(flux, ["-a", ...ownedBy(user), ...sinceFilter([{ since }])])],
  );
  let jobs: MeasuredJob[] = [];
  let partial = failure;
  for (const listing of listings) {
    if (listing.outcome === "unanswered") return listing;
    partial ??= listing.partial;
    jobs = jobs.concat(listing.records.map((record) => toListed(record, spellings.get(record.jobid))));
  }
  const isWanted = (job: MeasuredJob) =>
    (!user || job.user === user) &&
    (!partition || job.partition === partition) &&
    (ids || !since || !job.finishedAt || job.finishedAt >= since);
  partial ??= brief ? undefined : UNMEASURED;
  return { outcome: "answered", jobs: jobs.filter(isWanted), ...(partial && { partial }) };
}
