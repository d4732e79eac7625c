import { Duration, type JobSpec, Memory, type PartitionLimits } from "@hpc/core";
import { gpuCeiling, memoryCeiling } from "./ceilings.ts";
import { findReservation, sitesFor } from "./choices.ts";
import { gpusCalled } from "./demand.ts";
import { findObstacles } from "./fit.ts";
import { named } from "./names.ts";
import type { Preset } from "./preset.ts";
import { tightestFirst } from "./rank.ts";
import { ruleCeiling } from "./rules.ts";
import { limitOf, type Site, siteOf } from "./site.ts";

/** What a policy may change. */
const GROWN: readonly string[] = ["mem", "memPerCpu", "time"];

/** The job's own partition, and those that it could use but for memory, time and GPU count. Tightest first. */
export function partitionLimits(spec: JobSpec, preset: Preset): PartitionLimits[] {
  const account = named(preset.accounts, spec.account) ?? (spec.account ? { name: spec.account } : undefined);
  const sites = sitesFor(spec, preset, [account]);
  if (spec.partition && !named(preset.partitions, spec.partition)) {
    sites.push(siteOf(spec, preset, account, { name: spec.partition }));
  }
  return tightestFirst(sites, preset).flatMap((site) => {
    const hasFewGpus = gpuCeiling(site, preset) < site.demand.gpusPerNode;
    const isUsable = findObstacles(site, preset).every(
      ({ key, excess }) => Number.isFinite(excess) && (GROWN.includes(key) || (key === "gpus" && hasFewGpus)),
    );
    if (!isUsable && site.name !== (spec.partition ?? null)) return [];
    const mayEscalateTo = isUsable && site.qos === spec.qos && !findReservation(site, sites, preset);
    return { name: site.name, ...ceilings(site, spec, preset), mayEscalateTo };
  });
}

function ceilings(site: Site, spec: JobSpec, preset: Preset) {
  const [gpu] = gpusCalled(preset, spec.gpuType);
  // Where requests are ignored, a job has its GPUs' share of the node and can have no more.
  const share =
    (preset.ignoresMem && gpu?.mem && gpu.mem.bytes * site.demand.gpusPerNode) || Number.POSITIVE_INFINITY;
  const mem = Math.min(memoryCeiling(site, preset), ruleCeiling(site, preset, "mem"), share);
  const memPerCpu = limitOf(site, "maxMemPerCpu");
  const time = Math.min(limitOf(site, "maxTime"), ruleCeiling(site, preset, "time"));
  const gpus = gpu?.sliceOf
    ? 1
    : Math.min(gpuCeiling(site, preset), ruleCeiling(site, preset, "gpusPerNode"));
  return {
    ...(Number.isFinite(mem) && { maxMem: Memory.bytes(mem) }),
    ...(Number.isFinite(memPerCpu) && { maxMemPerCpu: Memory.bytes(memPerCpu) }),
    ...(Number.isFinite(time) && { maxTime: Duration.milliseconds(time) }),
    ...(Number.isFinite(gpus) && { maxGpus: gpus }),
    ...(site.partition?.preemptible && { preemptible: true }),
  };
}
