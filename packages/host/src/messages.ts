import type { CommandResult } from "@hpc/core";

type Output = { stdout: string; stderr: string };

/** Why a command failed, in its own words where it gave any. `complaints` picks them from its output. */
export function explainFailure(
  command: string,
  result: CommandResult,
  complaints: (output: Output) => string[] = ({ stderr }) => messageLines(stderr),
): string {
  if (result.outcome === "not-started") return result.message;
  const words = complaints(result).slice(-10).join("\n");
  if (result.outcome === "unknown") return `${result.message} ${words}`.trim();
  return words || `${command} exited with status ${result.exitCode} and gave no reason.`;
}

/** The distinct lines of some output, without the control characters that would act on a terminal. */
export function messageLines(text: string): string[] {
  const lines = text.split("\n").map((line) => line.replace(/\p{Cc}+/gu, " ").trim());
  return [...new Set(lines.filter(Boolean))];
}
