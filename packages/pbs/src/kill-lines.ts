import type { KillSign } from "@hpc/core";
import { readSize } from "./units.ts";

export const KILL_PATTERN = "=>> PBS: job killed: (p?v?mem|walltime) |Cgroup mem(ory|sw)? limit exceeded";

const KILL = new RegExp(KILL_PATTERN);

/** PBS's lines name no job. In an array's shared log, the script has put the task's id before each. */
export function readLog(text: string, runId?: string): KillSign | null {
  const lines = text.split("\n").filter((line) => KILL.test(line) && isAbout(line, runId));
  const line = lines[0]?.replace(/\p{Cc}+/gu, " ").trim();
  if (!line) return null;
  if (line.includes("job killed: walltime")) return { cause: "TIME_LIMIT", line };
  // Totals over several nodes and virtual sizes say nothing of one node's memory.
  const [, used, limit] = /killed: mem (\w+) exceeded limit (\w+)/.exec(line) ?? [];
  const [peakMemory, grantedMemory] = [readSize(used), readSize(limit)];
  return { cause: "OUT_OF_MEMORY", line, ...(peakMemory && grantedMemory && { peakMemory, grantedMemory }) };
}

function isAbout(line: string, runId?: string): boolean {
  return runId === undefined || (/^(\d+\[\d+\]\S*): /.exec(line)?.[1] ?? runId) === runId;
}
