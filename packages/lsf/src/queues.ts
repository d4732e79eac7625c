import type { Duration, PartitionInfo } from "@hpc/core";
import { readCount, readRunLimit } from "./values.ts";

export interface Queue {
  info: PartitionInfo;
  /** Host names, group names with a `/` after them, and `all`. A `~` excludes. */
  hosts: string[];
}

/** Reads `bqueues -l`. Null if it is cut off or garbled. */
export function readQueues(text: string): Queue[] | null {
  const queues = text
    .split(/^QUEUE: /m)
    .slice(1)
    .map(readQueue);
  return queues.length > 0 && text.endsWith("\n") && queues.every((queue) => queue !== null) ? queues : null;
}

/** Reads `bmgroup -r -w`: the hosts of each group. */
export function readGroups(text: string): Map<string, string[]> {
  const lines = text.split("\n").map((line) => line.replace(/\(.*/, "").trim().split(/\s+/));
  return new Map(lines.map(([name = "", ...hosts]) => [`${name}/`, hosts]));
}

export function isServedBy({ hosts }: Queue, host: string, groups: ReadonlyMap<string, string[]>): boolean {
  const names = (entry: string) =>
    (groups.get(entry) ?? [entry]).some((name) => name === host || name === "all" || name === "others");
  return hosts.some(names) && !hosts.some((entry) => entry.startsWith("~") && names(entry.slice(1)));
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
