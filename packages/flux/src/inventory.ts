import type { Answer, Inventory, NodeInfo } from "@hpc/core";
import { explainFailure, type Flux } from "./commands.ts";
import { describeNode, MEMBERS_FORMAT, readMembers, readStatus, STATUS_FORMAT } from "./nodes.ts";
import { QUEUE_FORMAT, readQueues } from "./queues.ts";
import { readResourceSet } from "./resource-set.ts";

/** Five calls. The tables sum over nodes, so each node's own counts come from the resource sets. */
export async function inventory(flux: Flux): Promise<Answer<Inventory>> {
  const [all, given, status, members, queues] = await Promise.all([
    ask(flux, ["resource", "R"], readResourceSet),
    ask(flux, ["resource", "R", "--states=allocated"], readResourceSet),
    ask(flux, ["resource", "status", "-n", "-o", STATUS_FORMAT], readStatus),
    ask(flux, ["resource", "list", "-n", "-o", MEMBERS_FORMAT], readMembers),
    ask(flux, ["queue", "list", "-n", "-o", QUEUE_FORMAT], readQueues),
  ]);
  if (all.outcome === "unanswered") return all;
  if (given.outcome === "unanswered") return given;
  if (status.outcome === "unanswered") return status;
  if (members.outcome === "unanswered") return members;
  if (queues.outcome === "unanswered") return queues;
  const nodes: NodeInfo[] = [];
  for (const [name, amounts] of all.value) {
    const own = status.value.get(name);
    if (!own) return { outcome: "unanswered", message: `flux resource status says nothing of ${name}.` };
    const partitions = members.value.get(name) ?? [];
    nodes.push({ name, ...describeNode(amounts, given.value.get(name), own), partitions });
  }
  return { outcome: "answered", nodes, partitions: queues.value };
}

async function ask<Value>(
  flux: Flux,
  args: readonly string[],
  read: (text: string) => Value | null,
): Promise<Answer<{ value: Value }>> {
  const result = await flux.run(args);
  if (result.outcome !== "exited" || result.exitCode !== 0) {
    return { outcome: "unanswered", message: explainFailure(result) };
  }
  const value = read(result.stdout);
  if (value !== null) return { outcome: "answered", value };
  return {
    outcome: "unanswered",
    message: `The output of flux ${args[0]} ${args[1]} is cut off or garbled.`,
  };
}
