import { type JobSpec, parseJobSettings, SpecError } from "@hpc/core";

const PREFIX = "# hpc keys: ";

/**
 * Slots do not say how they divide into tasks, nor an amount of memory what it is counted for. A stand-alone
 * script keeps such keys in a comment, which counts only while the directives still agree with it.
 */
export function formatNote(spec: JobSpec): string[] {
  const { cpus, nodes, tasks, tasksPerNode, mem, memPerCpu, array, mail } = spec;
  const text = JSON.stringify({ cpus, nodes, tasks, tasksPerNode, mem, memPerCpu, array, mail });
  return text === "{}" ? [] : [PREFIX + text];
}

export function readNote(lines: readonly string[]): { keys: JobSpec; at: number } {
  const index = lines.findIndex((line) => line.startsWith(PREFIX));
  try {
    const keys = parseJobSettings(JSON.parse(lines[index]?.slice(PREFIX.length) ?? "{}"));
    // No directive can agree with auto.
    return keys.mem === "auto" ? { keys: {}, at: 0 } : { keys: keys as JobSpec, at: index + 1 };
  } catch (error) {
    if (error instanceof SyntaxError || error instanceof SpecError) return { keys: {}, at: 0 };
    throw error;
  }
}
