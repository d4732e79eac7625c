import { type KillSign, Memory } from "@hpc/core";

/** Flux writes this where a site confines jobs to a memory cgroup. Its other kills leave no line that names them. */
export const KILL_PATTERN = "Memory cgroup out of memory: killed [0-9]+ tasks? on ";

export function readLog(text: string): KillSign | null {
  const [line] = new RegExp(`^.*${KILL_PATTERN}.*$`, "m").exec(text) ?? [];
  if (!line) return null;
  const [, peak] = /memory\.peak = (\d{1,6}(?:\.\d+)?[KMGT])$/m.exec(text) ?? [];
  return {
    cause: "OUT_OF_MEMORY",
    line: line.replace(/\p{Cc}+/gu, " ").trim(),
    ...(peak && { peakMemory: Memory.parse(peak) }),
  };
}
