import type { Answer, Host, Inventory } from "@hpc/core";
import type { Run } from "./commands.ts";
import { readNodes } from "./nodes.ts";
import {
  allowed,
  describePartitions,
  readConfig,
  readPartitionRecords,
  readQosRecords,
} from "./partitions.ts";
import { type Pairs, show } from "./scontrol.ts";

/** Three calls of scontrol, and a fourth where partitions have a QOS. */
export async function inventory(host: Host, run: Run): Promise<Answer<Inventory>> {
  const [nodes, partitions, settings] = await Promise.all([
    show(run, ["--all", "--details", "show", "node"], readNodes),
    show(run, ["--all", "--oneliner", "show", "partition"], readPartitionRecords),
    show(run, ["show", "config"], readConfig),
  ]);
  if (nodes.outcome === "unanswered") return nodes;
  if (partitions.outcome === "unanswered") return partitions;
  const config = settings.outcome === "answered" ? settings.value : undefined;
  const [qos, groups] = await Promise.all([askQos(run, partitions.value), askGroups(host, partitions.value)]);
  return {
    outcome: "answered",
    cluster: config?.get("ClusterName"),
    nodes: nodes.value,
    partitions: describePartitions(partitions.value, { nodes: nodes.value, config, qos, groups }),
  };
}

async function askQos(run: Run, partitions: readonly Pairs[]): Promise<Pairs[] | undefined> {
  const names = [...new Set(partitions.flatMap((partition) => partition.get("QoS") ?? []))];
  if (names.length === 0) return undefined;
  const args = ["--oneliner", "show", "assoc_mgr", "flags=qos", `qos=${names.join(",")}`];
  const answer = await show(run, args, readQosRecords);
  return answer.outcome === "answered" ? answer.value : undefined;
}

async function askGroups(host: Host, partitions: readonly Pairs[]): Promise<string[] | undefined> {
  if (!partitions.some((partition) => allowed(partition.get("AllowGroups")))) return undefined;
  // It exits 1 over a group without a name, and still prints the others.
  const result = await host.exec("id", ["-Gn"]);
  return result.outcome === "exited" ? result.stdout.trim().split(/\s+/) : undefined;
}
