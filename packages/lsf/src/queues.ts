import type { Duration, PartitionInfo } from "@hpc/core";
import { readCount, readRunLimit } from "./values.ts";

export interface Queue {
  info: PartitionInfo;
  /** Host names, group names with a `/` after them, and `all`. A `~` excludes. */
  hosts: string[];
}

/** Reads `bqueues -l`, with the names of the queues that cannot be read. Null if it is cut off. */
export function readQueues(text: string): { queues: Queue[]; malformed: string[] } | null {
  const blocks = text.split(/^QUEUE: /m).slice(1);
  const queues = blocks.map(readQueue);
  if (!queues.at(-1) || !text.endsWith("\n")) return null;
  const malformed = blocks.filter((_, at) => !queues[at]).map((block) => /^\S*/.exec(block)?.[0] ?? "");
  return { queues: queues.filter((queue) => queue !== null), malformed };
}

/** Reads `bmgroup -r -w`: the hosts of each group. */
export function readGroups(text: string): Map<string, string[]> {
  const lines = text.split("\n").map((line) => line.replace(/\(.*/, "").trim().split(/\s+/));
  return new Map(lines.map(([name = "", ...hosts]) => [`${name}/`, hosts]));
}

/** Makes a test of whether a host serves the queue. */
export function servedBy({ hosts }: Queue, groups: ReadonlyMap<string, string[]>): (host: string) => boolean {
  const expand = (entries: string[]) => new Set(entries.flatMap((entry) => groups.get(entry) ?? entry));
  const named = expand(hosts);
  const excluded = expand(hosts.filter((entry) => entry.startsWith("~")).map((entry) => entry.slice(1)));
  return (host) => (named.has(host) || named.has("all") || named.has("others")) && !excluded.has(host);
}

function readQueue(block: string): Queue | null {
  const rawState = /^PRIO .*\n.*?\b((?:Open|Closed):\w+)/m.exec(block)?.[1];
  const hosts = /^HOSTS: +(.*)/m.exec(block)?.[1];
  if (!rawState || !hosts) return null;
  const [before = "", maximums] = block.split(/^MAXIMUM LIMITS:/m);
  const { time, slots } = readLimits(maximums ?? before);
  return {
    info: {
      name: /^\S*/.exec(block)?.[0] ?? "",
      available: rawState === "Open:Active",
      rawState,
      isDefault: /This is (the default queue|one of the default queues)/.test(block),
      restricted: /^USERS: +(?!all\b)\S|^SCHEDULING POLICIES:.*ONLY_INTERACTIVE/m.test(block),
      preemptible: /^PREEMPTION:.*PREEMPTABLE/m.test(block) || undefined,
      maxTime: time,
      defaultTime: maximums === undefined ? undefined : readLimits(before).time,
      maxCpus: slots,
    },
    // A host may have a preference after its name, such as +2.
    hosts: hosts.split(/\s+/).map((entry) => entry.replace(/\+\d*|!/, "")),
  };
}

/** Names stand on one line and values on the next, where a long host name can push them out of their columns. */
function readLimits(text: string): { time?: Duration; slots?: number } {
  let [time, slots]: (string | undefined)[] = [];
  for (const [, names = "", line = ""] of text.matchAll(/^((?: +[A-Z]+LIMIT)+) *\n(.*)/gm)) {
    const values = line.match(/[\d.]+ min(?: of \S+)?|\d+:\d\d:\d\d(?: of \S+)?|\d+(?: \d+){0,2}/g) ?? [];
    const byName = new Map(
      names
        .trim()
        .split(/ +/)
        .map((name, at) => [name, values[at]]),
    );
    time ??= byName.get("RUNLIMIT");
    slots ??= byName.get("PROCLIMIT") ?? byName.get("TASKLIMIT");
  }
  // The least, the default and the most, of which the first two may be missing.
  return { time: readRunLimit(time), slots: readCount(slots?.split(" ").at(-1)) };
}
