import type { Answer, Inventory } from "@hpc/core";
import { chunks, explainFailure, type Run } from "./commands.ts";
import { consumables, describeHost } from "./nodes.ts";
import type { SgeOptions } from "./options.ts";
import { type QueueInstance, readCapacities, readQueueInstances } from "./queue-instances.ts";
import { describeQueue } from "./queues.ts";

/** One qstat, and one qconf where hosts hand out GPUs or memory. */
export async function inventory(run: Run, options: SgeOptions): Promise<Answer<Inventory>> {
  const result = await run("qstat", ["-F", "-xml", "-explain", "aAcE", "-s", "r"]);
  if (result.outcome !== "exited" || result.exitCode !== 0) {
    return { outcome: "unanswered", message: explainFailure("qstat", result) };
  }
  const instances = readQueueInstances(result.stdout);
  if (!instances) return { outcome: "unanswered", message: "qstat's output is cut off or garbled." };

  const { gpu, memory } = consumables(options);
  const hostsWith = (name: string, source: string) =>
    instances
      .filter(({ resources }) => resources.get(name)?.source.startsWith(source))
      .map(({ host }) => host);
  const capacities = await askCapacities(run, [...hostsWith(gpu, "hc"), ...hostsWith(memory, "hc")]);
  const withGpus = new Set(hostsWith(gpu, ""));
  const nodes = groupBy(instances, "host").map((group) => {
    const node = describeHost(group, capacities.get(group[0]?.host ?? ""), options);
    // Where no host has the resource, the site may count GPUs under another name.
    return withGpus.size > 0 && !withGpus.has(node.name) ? { ...node, gpus: [] } : node;
  });
  const partitions = groupBy(instances, "queue").map((group) => describeQueue(group, options));
  return { outcome: "answered", nodes, partitions };
}

async function askCapacities(run: Run, hosts: readonly string[]) {
  let output = "";
  for (const options of chunks(hosts.map((host) => `-se ${host}`))) {
    const result = await run("qconf", options.join(" ").split(" "));
    if (result.outcome === "exited") output += result.stdout;
  }
  return readCapacities(output);
}

function groupBy(instances: readonly QueueInstance[], key: "host" | "queue"): QueueInstance[][] {
  const groups = new Map<string, QueueInstance[]>(instances.map((instance) => [instance[key], []]));
  for (const instance of instances) groups.get(instance[key])?.push(instance);
  return [...groups.values()];
}
