import { type AccountInfo, type Answer, type Host, StoreError } from "@hpc/core";
import { describeAccounts, readAccountQos, readAssociations } from "./associations.ts";
import type { Run } from "./commands.ts";
import { show } from "./scontrol.ts";

/** The controller knows the caps and their use, even while the database is down. Only the database lists QOS. */
export async function accounts(
  host: Host,
  run: Run,
  useAccounting: boolean,
): Promise<Answer<{ accounts: AccountInfo[] }>> {
  let user: string;
  try {
    ({ user } = await host.info());
  } catch (error) {
    if (error instanceof StoreError) return { outcome: "unanswered", message: error.message };
    throw error;
  }
  const answer = await show(
    run,
    ["--oneliner", "show", "assoc_mgr", "flags=assoc", `users=${user}`],
    readAssociations,
  );
  if (answer.outcome === "unanswered") return answer;
  const found = describeAccounts(answer.value, user);
  if (found.length === 0 || !useAccounting) return { outcome: "answered", accounts: found };

  const listing = await run("sacctmgr", [
    ...["--noheader", "--parsable2", "show", "assoc"],
    ...[`user=${user}`, "format=Cluster,Account,QOS"],
  ]);
  const text = listing.outcome === "exited" && listing.exitCode === 0 ? listing.stdout : "";
  const qos = readAccountQos(text, answer.value[0]?.get("ClusterName"));
  return {
    outcome: "answered",
    accounts: found.map((account) => ({ ...account, qos: qos.get(account.name) })),
  };
}
