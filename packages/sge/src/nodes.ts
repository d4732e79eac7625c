import { Memory, type NodeInfo } from "@hpc/core";
import { DEFAULTS, type SgeOptions } from "./options.ts";
import type { QueueInstance } from "./queue-instances.ts";
import { readMemory } from "./units.ts";

/** The letters that keep jobs out of a queue instance. An instance is described by the first that it has. */
const CLOSURES = [
  ["u", "down", "its daemon cannot be reached"],
  ["E", "down", "it is in error, which an operator must clear"],
  ["c", "down", "its configuration is ambiguous"],
  ["o", "drained", "it has been removed, and stays only for its jobs"],
  ["d", "drained", "it is disabled"],
  ["s", "drained", "it is suspended"],
  ["D", "reserved", "a calendar has disabled it"],
  ["C", "reserved", "a calendar has suspended it"],
  ["S", "full", "it gives way to a busy queue"],
  ["P", "full", "it is preempted"],
  ["A", "full", "the load is past the threshold for suspending jobs"],
  ["a", "full", "the load is past the threshold for new jobs"],
] as const;

const BUILT_IN =
  /^((np_)?load_\w+|(mem|swap|virtual)_(free|total|used)|[sh]_(rt|cpu|fsize|data|stack|core|rss|vmem)|m_\w+|arch|num_proc|cpu|slots|qname|hostname|tmpdir|seq_no|rerun|calendar|min_cpu_interval)$/;

export function closureOf({ state }: QueueInstance) {
  return CLOSURES.find(([letter]) => state.includes(letter));
}

/** The resources whose whole amount only the host's configuration has. */
export function consumables(options: SgeOptions): { gpu: string; memory: string } {
  return {
    gpu: options.gpuResource ?? DEFAULTS.gpuResource,
    memory: options.memoryResource?.[0] ?? DEFAULTS.memoryResource[0],
  };
}

/** One host from its queue instances. It takes jobs while any of them does. */
export function describeHost(
  instances: readonly QueueInstance[],
  capacity: ReadonlyMap<string, string> | undefined,
  options: SgeOptions,
): NodeInfo {
  const value = (name: string, source = "") =>
    instances.map(({ resources }) => resources.get(name)).find((each) => each?.source.startsWith(source))
      ?.value;
  const [limit, left, processors] = [capacity?.get("slots"), value("slots", "hc"), value("num_proc")].map(
    readNumber,
  );
  const cpus = countSlots(instances, { limit, left, processors });
  const closures = instances.map(closureOf);
  const available = closures.includes(undefined);
  const closure = CLOSURES.findLast((each) => closures.includes(each));
  const use = cpus.used === 0 ? "idle" : cpus.used < cpus.total ? "mixed" : "full";

  const names = consumables(options);
  const [gpus, gpusLeft] = [capacity?.get(names.gpu), value(names.gpu, "hc")].map(readNumber);
  const [grantable, memoryLeft] = [readMemory(capacity?.get(names.memory)), value(names.memory, "hc")];
  const memory = grantable ?? readMemory(value("mem_total"));
  const model = (options.gpuTypeResource && value(options.gpuTypeResource)) || null;
  return {
    name: instances[0]?.host ?? "",
    state: available || !closure ? use : closure[1],
    rawState: [...new Set(instances.flatMap(({ state }) => [...state]))].join("") || "ok",
    reason: explain(instances),
    available,
    partitions: instances.map(({ queue }) => queue),
    cpus,
    memory: memory && {
      total: memory,
      used:
        grantable && memoryLeft !== undefined
          ? Memory.bytes(Math.max(0, grantable.bytes - (readMemory(memoryLeft)?.bytes ?? 0)))
          : undefined,
      consumed: readMemory(value("mem_used")),
    },
    gpus: gpus
      ? [{ model, total: gpus, used: gpusLeft === undefined ? undefined : gpus - gpusLeft }]
      : undefined,
    load: readNumber(value("load_avg")),
    resources: siteResources(instances),
  };
}

/** Queues overlap, so their slots do not add up. qstat shows a host's own limit only as what is left of it. */
function countSlots(
  instances: readonly QueueInstance[],
  {
    limit,
    left = Number.POSITIVE_INFINITY,
    processors = 0,
  }: Partial<Record<"limit" | "left" | "processors", number>>,
) {
  const used = instances.reduce((sum, { usedSlots }) => sum + usedSlots, 0);
  const offered = instances.reduce((sum, { slots }) => sum + slots, 0);
  const largest = Math.max(...instances.map(({ slots }) => slots));
  const usable = Math.min(Math.max(largest, Math.min(offered, processors)), used + left);
  return { total: Math.max(limit ?? usable, used), used };
}

function explain(instances: readonly QueueInstance[]): string | undefined {
  const queues = new Map<string, string[]>();
  for (const instance of instances) {
    const words = closureOf(instance)?.[2];
    if (!words) continue;
    const why = instance.messages.length ? `${words} (${instance.messages.join("; ")})` : words;
    queues.set(why, [...(queues.get(why) ?? []), instance.queue]);
  }
  return [...queues].map(([why, names]) => `${names.join(", ")}: ${why}.`).join(" ") || undefined;
}

function siteResources(instances: readonly QueueInstance[]): Record<string, string> | undefined {
  const own = instances
    .flatMap(({ resources }) => [...resources])
    .filter(([name, { source }]) => !BUILT_IN.test(name) && !source.startsWith("g"))
    .map(([name, { source, value }]) => [name, source.endsWith("c") ? `${value} left` : value]);
  return own.length ? Object.fromEntries(own) : undefined;
}

function readNumber(text = ""): number | undefined {
  return /^-?\d+(\.\d+)?$/.test(text) ? Number(text) : undefined;
}
