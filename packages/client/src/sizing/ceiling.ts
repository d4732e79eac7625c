import { Duration, type JobSettings, type JobSpec, Memory } from "@hpc/core";
import { shared } from "../engine/capacity.ts";
import { clusterOf, type Engine } from "../engine/engine.ts";
import type { Destination } from "../settings.ts";

/** The most that `auto` may choose. What is unlimited or unknown is left out. */
export interface Ceiling {
  mem?: Memory;
  time?: Duration;
  /** Where the preset recommends an amount, `auto` starts from that. */
  recommendedMem?: Memory;
}

/** From the preset, or with `live` from the partition that the scheduler would use. */
export async function ceilingOf(
  engine: Engine,
  { preset, target }: Destination,
  job: JobSettings,
  live: boolean,
): Promise<Ceiling> {
  if (preset) {
    const { partitionLimits, place } = await import("@hpc/topology");
    const all = partitionLimits({ ...job, mem: undefined, time: undefined } as JobSpec, preset);
    const usable = all.filter(({ name, mayEscalateTo }) =>
      job.partition ? name === job.partition : mayEscalateTo || name === null,
    );
    const probe = { ...job, mem: undefined, time: job.time === "auto" ? Duration.hours(1) : job.time };
    const placed = job.gpus
      ? await Promise.resolve()
          .then(() => place(probe, preset))
          .catch(() => null)
      : null;
    return {
      recommendedMem: placed?.spec.mem,
      mem: largest(usable.map(({ maxMem }) => maxMem)),
      time: largest(usable.map(({ maxTime }) => maxTime)),
    };
  }
  if (!live) return {};
  const cluster = await clusterOf(engine, target);
  const partitions = await shared(engine, cluster, "partitions", async () => {
    const answer = await cluster.connection.inventory?.();
    return answer?.outcome === "answered" ? answer.partitions : null;
  });
  const { maxMem, maxTime } =
    partitions?.find(({ name, isDefault }) => (job.partition ? name === job.partition : isDefault)) ?? {};
  return { mem: maxMem && Memory.parse(maxMem), time: maxTime && Duration.parse(maxTime) };
}

/** Undefined when one of them is, since that is no limit. */
export function largest<Amount extends { compare(other: Amount): number }>(
  limits: (Amount | undefined)[],
): Amount | undefined {
  return limits.includes(undefined) ? undefined : (limits as Amount[]).sort((a, b) => b.compare(a))[0];
}
