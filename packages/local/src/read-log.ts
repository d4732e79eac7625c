import { type KillSign, Memory } from "@hpc/core";
import { KILL_PATTERN, KILL_PHRASES, type KillCause, MEMORY_FIGURES } from "./kill-line.ts";

const CAUSES = Object.keys(KILL_PHRASES) as KillCause[];

/** Finds the last line that the supervisor wrote about a kill. */
export function readLog(text: string, runId?: string): KillSign | null {
  const [line, , phrase] =
    [...text.matchAll(new RegExp(`${KILL_PATTERN}.*`, "g"))].findLast(
      ([, id]) => runId === undefined || id === runId,
    ) ?? [];
  const cause = CAUSES.find((known) => KILL_PHRASES[known] === phrase);
  if (!line || !cause) return null;
  const [, used, limit] = MEMORY_FIGURES.exec(line) ?? [];
  if (!used || !limit) return { cause, line };
  try {
    return { cause, line, peakMemory: Memory.parse(used), grantedMemory: Memory.parse(limit) };
  } catch {
    // The job writes to this log too, so the figures may be anything.
    return { cause, line };
  }
}
