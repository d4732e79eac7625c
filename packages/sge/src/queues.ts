import { Duration, type PartitionInfo } from "@hpc/core";
import { closureOf, consumables } from "./nodes.ts";
import type { SgeOptions } from "./options.ts";
import type { QueueInstance } from "./queue-instances.ts";
import { readMemory } from "./units.ts";

/** One queue from its instances. A limit may differ between hosts, and the loosest is the queue's. */
export function describeQueue(instances: readonly QueueInstance[], options: SgeOptions): PartitionInfo {
  const loosest = <Limit extends { compare(other: Limit): number }>(
    name: string,
    read: (text: string) => Limit | undefined,
  ) => {
    const limits = instances.map(({ resources }) => {
      const resource = resources.get(name);
      return resource?.source.endsWith("f") ? read(resource.value) : undefined;
    });
    return limits.every((limit) => limit !== undefined) ? limits.sort((a, b) => b.compare(a))[0] : undefined;
  };
  // One that is merely busy will start jobs again by itself.
  const available = instances.some((instance) => (closureOf(instance)?.[1] ?? "full") === "full");
  return {
    name: instances[0]?.queue ?? "",
    available,
    rawState: available ? "ok" : [...new Set(instances.flatMap(({ state }) => [...state]))].join(""),
    restricted: instances.some(({ type }) => /[BP]/.test(type)) ? undefined : true,
    maxTime: loosest("h_rt", readLimit),
    [options.memoryScope === "job" ? "maxMem" : "maxMemPerCpu"]: loosest(
      consumables(options).memory,
      readMemory,
    ),
  };
}

/** qstat writes `[D:]HH:MM:SS`. */
function readLimit(text: string): Duration | undefined {
  const [, days = "0", clock] = /^(?:(\d{1,6}):)?(\d\d:[0-5]\d:[0-5]\d)$/.exec(text) ?? [];
  return clock ? Duration.seconds(Number(days) * 86_400 + Duration.parse(clock).seconds) : undefined;
}
