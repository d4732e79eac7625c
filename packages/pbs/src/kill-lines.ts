import type { KillSign } from "@hpc/core";
import { readSize } from "./units.ts";

export const KILL_PATTERN = "=>> PBS: job killed: (p?v?mem|walltime) |Cgroup mem(ory|sw)? limit exceeded";

const KILL = new RegExp(KILL_PATTERN);

/** What Python, C++, the C library, R, GNU tools and Rust print when the system refuses them memory. */
const REFUSED_MEMORY =
  /^([\w.]+\.)?(_Array)?MemoryError(:|$)|what\(\): +std::bad_alloc|[:\]] Cannot allocate memory|cannot allocate (vector of size|\d+ bytes)|: memory exhausted$|^memory allocation of \d+ bytes failed/;
/** An error that the program survived long ago does not explain its end. */
const LAST_LINES = 20;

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

/**
 * Without cgroups, Torque enforces `mem` by refusing allocations. The program then fails by itself, and only its
 * last words tell why.
 */
export function readFailure(stderr: string): KillSign | null {
  const lines = stderr.trimEnd().split("\n").slice(-LAST_LINES);
  const line = lines.findLast((each) => REFUSED_MEMORY.test(each));
  return line ? { cause: "OUT_OF_MEMORY", line: line.replace(/\p{Cc}+/gu, " ").trim() } : null;
}

function isAbout(line: string, runId?: string): boolean {
  return runId === undefined || (/^(\d+\[\d+\]\S*): /.exec(line)?.[1] ?? runId) === runId;
}
