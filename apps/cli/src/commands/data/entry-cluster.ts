import type { Client } from "@hpc/client";
import type { CommonFlags } from "../../invocation.ts";
import { loadProfile, withClient } from "../../session.ts";

/** Here `--cluster` says whose entry is meant, and not where we are. A preset's file stands for its name. */
export async function withEntryCluster<Result>(
  flags: CommonFlags,
  work: (client: Client, cluster: string | undefined) => Promise<Result>,
): Promise<Result> {
  const { cluster, ...others } = flags;
  if (cluster === undefined || /^(?!none$|.*\.(ya?ml|json)$)[^/]+$/.test(cluster))
    return withClient(others, (client) => work(client, cluster));
  const preset = await (await loadProfile(flags)).preset();
  return withClient(preset ? others : flags, (client) => work(client, preset?.name));
}
