import { Memory, SpecError } from "@hpc/core";
import { choose, choosePartitions, unknownChoice } from "./choices.ts";
import type { NodeStatus, Snapshot } from "./snapshot.ts";
import type { NodeFilter } from "./view.ts";

type Test = (node: NodeStatus) => boolean;

const STATES = ["idle", "mixed", "full", "drained", "down", "maintenance", "reserved", "unknown"];
const AVAILABILITY = ["available", "unavailable"];

const AMOUNTS: Record<string, (node: NodeStatus) => number | null> = {
  cpus: (node) => node.cpus.total,
  mem: (node) => node.memoryBytes.total,
  gpus: (node) => node.gpus.total,
  free_cpus: (node) => node.cpus.free,
  free_mem: (node) => node.memoryBytes.free,
  free_gpus: (node) => node.gpus.free,
  load: (node) => node.load,
};

const SPELLINGS = new Map(Object.entries({ cpu: "cpus", gpu: "gpus", memory: "mem" }));

const COMPARISONS = {
  ">=": (a, b) => a >= b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  "<": (a, b) => a < b,
  "=": (a, b) => a === b,
} satisfies Record<string, (a: number, b: number) => boolean>;

/** The nodes that match. Of several partitions or states one is enough, but all resources are needed. */
export function selectNodes(
  snapshot: Snapshot,
  { partition, state, resource = [] }: NodeFilter = {},
): NodeStatus[] {
  const tests = [resource].flat().map((text) => resourceTest(snapshot.nodes, text));
  if (partition !== undefined) {
    const partitions = choosePartitions(snapshot, partition);
    if (!snapshot.nodes.some((node) => node.partitions.length)) {
      throw new SpecError(`${snapshot.scheduler} does not say which nodes serve a partition. Leave it out.`, {
        path: ["partition"],
      });
    }
    tests.push((node) => node.partitions.some((name) => partitions.has(name)));
  }
  if (state !== undefined) {
    const states = choose("state", state, [...STATES, ...AVAILABILITY]);
    tests.push((node) => states.has(node.state) || states.has(node.available ? "available" : "unavailable"));
  }
  return snapshot.nodes.filter((node) => tests.every((test) => test(node)));
}

/** Reads `gpu`, `a100`, `mem>=64G` or `arch=lx-amd64`. */
function resourceTest(nodes: readonly NodeStatus[], text: string): Test {
  const [, word = text, sign, wanted = ""] = /^\s*([^<>=]*?)\s*(?:([<>]=?|=)\s*(.*?)\s*)?$/s.exec(text) ?? [];
  const name = SPELLINGS.get(word.toLowerCase()) ?? word.toLowerCase();
  const builtIn = Object.hasOwn(AMOUNTS, name) ? AMOUNTS[name] : undefined;
  // A site may count a thing of its own under one of our names.
  const own = (node: NodeStatus) =>
    resourcesOf(node).find(([key]) => key.toLowerCase() === word.toLowerCase())?.[1];
  const amountOf = (node: NodeStatus) => builtIn?.(node)?.toString() ?? own(node);
  if (!builtIn && !nodes.some((node) => own(node) !== undefined)) {
    const names = nodes.flatMap((node) => resourcesOf(node).map(([key]) => key));
    throw unknownChoice("resource", word, [...new Set([...Object.keys(AMOUNTS), ...names])]);
  }
  if (!sign) return (node) => !/^(0*\.?0*|false|no)$/i.test(amountOf(node) ?? "");

  const bound = builtIn && name.endsWith("mem") ? readMemory(wanted) : amountIn(wanted);
  if (!Number.isNaN(bound)) {
    return (node) => COMPARISONS[sign as keyof typeof COMPARISONS](amountIn(amountOf(node) ?? ""), bound);
  }
  if (sign === "=" && !builtIn) return (node) => amountOf(node)?.toLowerCase() === wanted.toLowerCase();
  throw new SpecError(`${JSON.stringify(text)} has no amount. Write it like cpus>=16 or mem>=64G.`, {
    path: ["resource"],
  });
}

function resourcesOf({ gpuModels, features, resources }: NodeStatus): [name: string, value: string][] {
  return [
    ...gpuModels.flatMap(({ model, total }): [string, string][] => (model ? [[model, `${total}`]] : [])),
    ...features.map((feature): [string, string] => [feature, "1"]),
    ...Object.entries(resources),
  ];
}

/** A number or a size. Anything else is NaN, which fails every comparison. */
function amountIn(text: string): number {
  const [, digits, unit = ""] = /^(-?\d+\.?\d*)\s*(?:([KMGTP])i?)?B?$/i.exec(text) ?? [];
  return Number(digits) * 1024 ** " KMGTP".indexOf(unit.toUpperCase());
}

function readMemory(text: string): number {
  try {
    return Memory.parse(text).bytes;
  } catch (error) {
    throw error instanceof SpecError ? new SpecError(error.problem, { path: ["resource"] }) : error;
  }
}
