import type { JobSpec } from "@hpc/core";
import type { Preset } from "./preset.ts";
import type { Account } from "./schema.ts";
import { type Site, siteOf } from "./site.ts";

/** Each of these accounts on each partition, and on none where jobs need name none. */
export function sitesFor(spec: JobSpec, preset: Preset, accounts: readonly (Account | undefined)[]): Site[] {
  const { partitions = [] } = preset;
  const all = leavesPartitionOpen(preset) ? [undefined, ...partitions] : partitions;
  return accounts.flatMap((account) => all.map((partition) => siteOf(spec, preset, account, partition)));
}

/** Why a partition is not one to pick for this job, though it may be named. */
export function findReservation(site: Site, all: readonly Site[], preset: Preset): string | null {
  if (site.name === null) return null;
  const title = `partition ${site.name}`;
  if (site.name !== site.partition?.name)
    return `${title} hands jobs without GPUs to ${site.partition?.name}`;
  if (leavesPartitionOpen(preset) || site.partition.onlyWhenNamed) return `${title} is used only when named`;
  if (site.partition.accounts && !site.account)
    return `${title} is for some accounts only, and the job names none`;
  const hasOthers = all.some(({ gpus, partition }) => gpus !== "all" && !partition?.onlyWhenNamed);
  return site.gpus === "all" && !site.demand.gpus && hasOthers ? `${title} is for jobs with GPUs` : null;
}

function leavesPartitionOpen({ choosesPartition, partitions = [] }: Preset): boolean {
  return choosesPartition || partitions.every(({ onlyWhenNamed }) => onlyWhenNamed);
}
