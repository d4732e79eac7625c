import type { Allocation } from "@hpc/core";
import type { JobRecord } from "./listing.ts";
import { type Amounts, expandHosts, expandIds } from "./resource-set.ts";

/** A job's nodes. The list of jobs has only its total of cores, so its share of each is known only at times. */
export function hostsOf(record: JobRecord, nodes?: ReadonlyMap<string, Amounts>): Allocation[] {
  const names = expandHosts(record.nodelist ?? "");
  const ranks = expandIds(record.ranks);
  const shares = readSummary(record.annotations?.sched?.resource_summary);
  const sizes = names.map((name) => nodes?.get(name)?.cores ?? Number.NaN);
  const hasWholeNodes = sizes.reduce((sum, size) => sum + size, 0) === record.ncores;
  return names.map((name, at) => {
    const cpus = names.length === 1 ? record.ncores : hasWholeNodes ? sizes[at] : undefined;
    return { name, cpus, ...shares.get(ranks[at] ?? "") };
  });
}

/** Reads the built-in scheduler's `rank[0-1]/core[0-3],gpu0 rank2/core1`, by rank. */
function readSummary(summary = ""): Map<string, Omit<Allocation, "name">> {
  return new Map(
    summary.split(" ").flatMap((group) => {
      const [ranks, cores, gpus] = ["rank", "core", "gpu"].map((kind) =>
        expandIds(new RegExp(`${kind}(\\d+|\\[.*?\\])`).exec(group)?.[1]),
      ) as [string[], string[], string[]];
      const share = { cpus: cores.length, cores: cores.map(Number), gpus: gpus.length };
      return cores.length > 0 ? ranks.map((rank) => [rank, share] as const) : [];
    }),
  );
}
