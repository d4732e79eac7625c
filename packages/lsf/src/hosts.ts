import type { NodeInfo } from "@hpc/core";
import { readCount, readMemory } from "./values.ts";

/** One host's line, by column. */
export type HostRow = ReadonlyMap<string, string>;

/** The first that matches counts. A host closed by its load takes no jobs, whatever slots it has left. */
const STATES = [
  [/^ok/, "idle", true],
  [/^closed_(Full|Excl|Cu_Excl)/i, "full", true],
  [/^closed_Busy/, "full", false],
  [/^(unavail|unreach|unlicensed|closed_LIM)/, "down", false],
  [/^closed_Wind/, "reserved", false],
  [/^closed/, "drained", false],
] as const;

/**
 * Reads `bhosts -w`, `lshosts -w` or `lsload -w`, by host. The last column takes the rest of a line. Null if it is
 * cut off or has no header.
 */
export function readHostTable(text: string): Map<string, HostRow> | null {
  const start = text.search(/^HOST_NAME\s/m);
  if (start < 0 || !text.endsWith("\n")) return null;
  const [header = [], ...lines] = text
    .slice(start)
    .trim()
    .split("\n")
    .map((line) => line.trim().split(/\s+/));
  const cell = (words: string[], at: number) =>
    (at < header.length - 1 ? words[at] : words.slice(at).join(" ")) ?? "";
  return new Map(
    lines.map((words) => [words[0] ?? "", new Map(header.map((name, at) => [name, cell(words, at)]))]),
  );
}

/** Null unless every host has its state and its count of jobs. */
export function readBatchHosts(text: string): Map<string, HostRow> | null {
  const hosts = readHostTable(text);
  return hosts?.size && [...hosts.values()].every((row) => readCount(row.get("NJOBS")) !== undefined)
    ? hosts
    : null;
}

export function describeHost(
  batch: HostRow,
  hardware?: HostRow,
  load?: HostRow,
): Omit<NodeInfo, "partitions"> {
  const rawState = batch.get("STATUS") ?? "";
  const [, listed = "unknown", available = false] = STATES.find(([pattern]) => pattern.test(rawState)) ?? [];
  const total = readCount(batch.get("MAX")) ?? readCount(hardware?.get("ncpus"));
  const used = readCount(batch.get("NJOBS"));
  const memory = readMemory(hardware?.get("maxmem"));
  // A value past its threshold has a * before it.
  const runQueue = /^\*?(\d+\.\d+)$/.exec(load?.get("r1m") ?? "")?.[1];
  return {
    name: batch.get("HOST_NAME") ?? "",
    state: listed === "idle" && used ? "mixed" : listed,
    rawState,
    available,
    cpus: total === undefined ? undefined : { total, used },
    memory: memory && { total: memory },
    load: runQueue ? Number(runQueue) : undefined,
    features: hardware && (hardware.get("RESOURCES")?.match(/[^\s()]+/g) ?? []),
  };
}
