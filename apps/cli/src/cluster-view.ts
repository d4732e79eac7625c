import { SpecError } from "@hpc/core";
import { type ClusterView, openCluster, openSavedCluster, type QueueFilter } from "@hpc/monitoring";
import { blameFlag } from "./input/flag-names.ts";
import type { CommonFlags } from "./invocation.ts";
import { warn } from "./output/terminal.ts";
import { loadProfile, withClient } from "./session.ts";

export interface FilterFlags {
  user?: string;
  allUsers?: boolean;
  state?: string[];
  partition?: string[];
  name?: string;
}

/** Runs `work` on the live cluster, or on the saved one that `--source` names. Warnings are printed. */
export async function withClusterView<Result>(
  flags: CommonFlags & { source?: string },
  work: (view: ClusterView) => Promise<Result>,
): Promise<Result> {
  const { source, scheduler, host } = flags;
  if (source === undefined) {
    return withClient(flags, (client) => work(openCluster(client, { onWarning: warn })).catch(blameFlag));
  }
  if (host) throw new SpecError("reads a folder on this machine. Leave out --host.", { place: "--source" });
  const { registry } = (await loadProfile(flags)).options;
  return work(openSavedCluster(source, { registry, scheduler, onWarning: warn })).catch(blameFlag);
}

export function readFilter({ user, allUsers, state, partition, name }: FilterFlags): QueueFilter {
  return { user, allUsers, name, state: state?.join(), partition: partition?.join() };
}
