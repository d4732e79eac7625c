import { randomBytes } from "node:crypto";
import { mkdir, rename, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import { decodeError, encodeError } from "./exceptions.ts";
import { decodeValue, encodeValue } from "./values.ts";

export type Outcome = { outcome: "returned"; value: unknown } | { outcome: "threw"; error: Error };

/**
 * Writes what `run` returns or throws to a file for `decodeOutcome`, whole or not at all. An error also goes to
 * stderr, and sets the exit code to 1, or to the error's own `exitCode`.
 */
export async function runToFile(run: () => unknown, resultPath: string): Promise<void> {
  let text: string;
  try {
    text = `returned\n${encodeValue(await run(), "result", { keepOrder: true })}\n`;
  } catch (error) {
    console.error(error);
    process.exitCode = exitCodeOf(error);
    text = `threw\n${encodeError(error)}\n`;
  }
  const draft = `${resultPath}.${randomBytes(6).toString("hex")}.tmp`;
  await mkdir(dirname(resultPath), { recursive: true, mode: 0o700 });
  await writeFile(draft, text, { mode: 0o600 });
  await rename(draft, resultPath);
}

/** Reads the text of a file that `runToFile` wrote. */
export function decodeOutcome(text: string): Outcome {
  const body = text.slice(text.indexOf("\n") + 1);
  return text.startsWith("threw\n")
    ? { outcome: "threw", error: decodeError(body) }
    : { outcome: "returned", value: decodeValue(body) };
}

function exitCodeOf(error: unknown): number {
  const code = (error as { exitCode?: unknown } | null)?.exitCode;
  // From 126 up, a code would be read as a missing program or a signal.
  return typeof code === "number" && Number.isInteger(code) && code > 0 && code < 126 ? code : 1;
}
