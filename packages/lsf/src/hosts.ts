import { Memory, type NodeInfo } from "@hpc/core";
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

/** What other commands add to a host's line in bhosts. */
export interface HostDetails {
  hardware?: HostRow;
  load?: HostRow;
  reserved?: Memory;
  comment?: string;
  gpus?: NodeInfo["gpus"];
}

/** Reads `bhosts -l`: the memory that jobs have reserved, and why an administrator closed the host. */
export function readLongHosts(text: string): Map<string, Pick<HostDetails, "reserved" | "comment">> {
  const blocks = text.split(/^HOST +/m).slice(1);
  return new Map(
    blocks.map((block) => {
      const [, names = "", values = ""] = /^ +(r15s .*)\n +Total .*\n +Reserved +(.*)\n/m.exec(block) ?? [];
      const amount = values.split(/ +/)[names.split(/ +/).indexOf("mem")] ?? "";
      const reserved = /^0[KMGT]$/.test(amount) ? Memory.bytes(0) : readMemory(amount);
      const comment = /^ *ADMIN ACTION COMMENT: *"?(.*?)"?$/m.exec(block)?.[1];
      return [/^\S*/.exec(block)?.[0] ?? "", { reserved, comment }];
    }),
  );
}

/** Reads `bhosts -gpu -w`: a line for each GPU, and the host's name on its first. Null if it is cut off. */
export function readGpus(text: string): Map<string, NonNullable<NodeInfo["gpus"]>> | null {
  if (!/^HOST_NAME +(GPU_)?ID +MODEL +MUSED +MRSV +NJOBS /m.test(text) || !text.endsWith("\n")) return null;
  const hosts = new Map<string, { model: string; total: number; used: number }[]>();
  let host = "";
  for (const [, name, model = "", jobs] of text.matchAll(/^(\S*) +\d+ +(\S+) +\S+ +\S+ +(\d+) /gm)) {
    host = name || host;
    const models = hosts.get(host) ?? [];
    let entry = models.find((each) => each.model === model);
    if (!entry) {
      entry = { model, total: 0, used: 0 };
      hosts.set(host, [...models, entry]);
    }
    entry.total += 1;
    entry.used += Math.min(1, Number(jobs));
  }
  return hosts;
}

export function describeHost(
  batch: HostRow,
  { hardware, load, reserved, comment, gpus }: HostDetails,
): Omit<NodeInfo, "partitions"> {
  const rawState = batch.get("STATUS") ?? "";
  const [, listed = "unknown", available = false] = STATES.find(([pattern]) => pattern.test(rawState)) ?? [];
  const total = readCount(batch.get("MAX")) ?? readCount(hardware?.get("ncpus"));
  const used = readCount(batch.get("NJOBS"));
  const memory = readMemory(hardware?.get("maxmem"));
  const free = readMemory(load?.get("mem")?.replace("*", ""));
  // A value past its threshold has a * before it.
  const runQueue = /^\*?(\d+\.\d+)$/.exec(load?.get("r1m") ?? "")?.[1];
  return {
    name: batch.get("HOST_NAME") ?? "",
    state: listed === "idle" && used ? "mixed" : listed,
    rawState,
    reason: comment,
    available,
    cpus: total === undefined ? undefined : { total, used },
    memory: memory && {
      total: memory,
      used: reserved,
      consumed: free && Memory.bytes(Math.max(0, memory.bytes - free.bytes)),
    },
    gpus,
    load: runQueue ? Number(runQueue) : undefined,
    features: hardware && (hardware.get("RESOURCES")?.match(/[^\s()]+/g) ?? []),
  };
}
