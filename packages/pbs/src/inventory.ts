import type { Answer, Inventory } from "@hpc/core";
import { type Block, readBlocks } from "./blocks.ts";
import { explainFailure, type Run } from "./commands.ts";
import { describeNode } from "./nodes.ts";
import type { PbsOptions } from "./options.ts";
import { describeQueue, queuesOf } from "./queues.ts";

const CALLS = {
  node: ["pbsnodes", "-a"],
  queue: ["qstat", "-Q", "-f"],
  server: ["qstat", "-B", "-f"],
} as const;

/** The same three calls serve both families. */
export async function inventory(run: Run, options: PbsOptions): Promise<Answer<Inventory>> {
  const [hosts, queues, servers] = await Promise.all([
    ask(run, "node"),
    ask(run, "queue"),
    ask(run, "server"),
  ]);
  if (hosts.outcome === "unanswered") return hosts;
  if (queues.outcome === "unanswered") return queues;
  if (servers.outcome === "unanswered") return servers;
  const server = servers.blocks[0] as Block;
  const nodes = hosts.blocks.map((host) => ({
    ...describeNode(host, options),
    partitions: queuesOf(host, queues.blocks),
  }));
  // Where no node has the resource, the site may count GPUs under another name.
  const countsGpus = nodes.some(({ gpus }) => gpus);
  return {
    outcome: "answered",
    cluster: server.name,
    nodes: countsGpus ? nodes.map((node) => ({ ...node, gpus: node.gpus ?? [] })) : nodes,
    partitions: queues.blocks.map((queue) => describeQueue(queue, server, options)),
  };
}

async function ask(run: Run, kind: keyof typeof CALLS): Promise<Answer<{ blocks: Block[] }>> {
  const [command, ...args] = CALLS[kind];
  const result = await run(command, args);
  if (result.outcome !== "exited" || result.exitCode !== 0) {
    return { outcome: "unanswered", message: explainFailure(command, result) };
  }
  const blocks = readBlocks(result.stdout, kind);
  if (blocks) return { outcome: "answered", blocks };
  return { outcome: "unanswered", message: `The output of ${CALLS[kind].join(" ")} is cut off or garbled.` };
}
