import type { PartitionInfo } from "@hpc/core";
import { type Block, readList } from "./blocks.ts";
import type { PbsOptions } from "./options.ts";
import { readInteger, readSize, readTime } from "./units.ts";

/** A limit that the queue does not set is the server's. */
export function describeQueue(
  { name, attributes }: Block,
  server: Block | undefined,
  options: PbsOptions,
): PartitionInfo {
  const isOn = (key: string) => attributes.get(key) === "True";
  const setting = (key: string) => attributes.get(key) ?? server?.attributes.get(key);
  return {
    name,
    available: isOn("enabled") && isOn("started"),
    rawState: `${isOn("enabled") ? "enabled" : "disabled"},${isOn("started") ? "started" : "stopped"}`,
    isDefault: server && server.attributes.get("default_queue") === name,
    restricted: ["from_route_only", "acl_user_enable", "acl_group_enable"].some(isOn),
    maxTime: readTime(setting("resources_max.walltime")),
    defaultTime: readTime(setting("resources_default.walltime")),
    minNodes: readInteger(setting("resources_min.nodect")),
    maxNodes: readInteger(setting("resources_max.nodect")),
    maxCpus: readInteger(setting("resources_max.ncpus") ?? setting("resources_max.procct")),
    maxGpus: readInteger(setting(`resources_max.${options.gpuResource ?? "ngpus"}`)),
    // It is for the whole job, and so bounds each node too.
    maxMem: readSize(setting("resources_max.mem")),
  };
}

/** The queues whose jobs can reach a node, those that only route them included. */
export function queuesOf(node: Block, queues: readonly Block[]): string[] {
  const isRouter = ({ attributes }: Block) => /^r/i.test(attributes.get("queue_type") ?? "");
  const routers = queues.filter(isRouter);
  const reached = new Set(
    queues.filter((queue) => !isRouter(queue) && serves(node, queue)).map(({ name }) => name),
  );
  // A set's iterator also visits what is added on the way.
  for (const destination of reached) {
    for (const { name, attributes } of routers) {
      const targets = readList(attributes.get("route_destinations"));
      if (targets.some((target) => target.replace(/@.*/, "") === destination)) reached.add(name);
    }
  }
  return [...reached];
}

/** PBS Pro ties a node to one queue, or to several by the customary resource Qlist. Torque does it by properties. */
function serves({ attributes: node }: Block, { name, attributes: queue }: Block): boolean {
  if (node.has("queue") || queue.get("hasnodes") === "True") return node.get("queue") === name;
  const tag = queue.get("default_chunk.Qlist");
  if (tag) return readList(node.get("resources_available.Qlist")).includes(tag);
  const needed = queue.get("resources_default.neednodes")?.split(":") ?? [];
  const properties = readList(node.get("properties"));
  return needed.every((each) => /^\d+$|=/.test(each) || properties.includes(each));
}
