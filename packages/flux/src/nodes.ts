import type { NodeInfo } from "@hpc/core";
import { type Amounts, expandHosts } from "./resource-set.ts";

export const STATUS_FORMAT = "{state}|{nodelist}|{reason}";
export const MEMBERS_FORMAT = "{state}|{queue}|{nnodes}|{ncores}|{ngpus}|{nodelist}";

export interface Status {
  states: string[];
  reason?: string;
}

/** The first that matches counts. A `*` marks a node that is offline. */
const CLOSURES = [
  [/\*|torpid/, "down"],
  [/drain/, "drained"],
  [/exclude/, "reserved"],
] as const;

/** Reads `flux resource status`, by host. A node may be on several lines. Null if it is cut off or garbled. */
export function readStatus(text: string): Map<string, Status> | null {
  const hosts = new Map<string, Status>();
  for (const [, state = "", list = "", reason] of text.matchAll(/^([a-z]+\*?)\|([^|\s]*)\|(.*)$/gm)) {
    for (const name of expandHosts(list)) {
      const before = hosts.get(name);
      hosts.set(name, { states: [...(before?.states ?? []), state], reason: reason || before?.reason });
    }
  }
  return hosts.size > 0 && text.endsWith("\n") ? hosts : null;
}

/** Reads `flux resource list`: the queues of each host. Null if it is cut off or garbled. */
export function readMembers(text: string): Map<string, string[]> | null {
  const lines = [...text.matchAll(/^[a-z]+\|([^|\n]*)(?:\|\d+){3}\|(.*)$/gm)];
  const hosts = lines.flatMap(([, queues = "", list = ""]) =>
    expandHosts(list).map((name) => [name, queues.split(",").filter(Boolean)] as const),
  );
  return lines.length > 0 && text.endsWith("\n") ? new Map(hosts) : null;
}

export function describeNode(
  all: Amounts,
  given: Amounts | undefined,
  status: Status,
): Omit<NodeInfo, "name" | "partitions"> {
  const rawState = status.states.join(",");
  const closure = CLOSURES.find(([pattern]) => pattern.test(rawState))?.[1];
  const used = given?.cores ?? 0;
  return {
    state: closure ?? (used === 0 ? "idle" : used < all.cores ? "mixed" : "full"),
    rawState,
    reason: status.reason,
    available: closure === undefined,
    cpus: { total: all.cores, used },
    gpus: all.gpus ? [{ model: null, total: all.gpus, used: given?.gpus ?? 0 }] : [],
    features: all.properties,
  };
}
