import { fstatSync, writeSync } from "node:fs";
import type { OutputConfiguration } from "commander";

let areOpen = false;

/** Call it before anything is printed. Node's streams are slow to load, so it is not done at the start. */
export function openStreams(): Pick<NodeJS.Process, "stdout" | "stderr"> {
  // A failed write is handled where it is made. Unheard, the event would end the process with a stack trace.
  if (!areOpen) for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});
  areOpen = true;
  return process;
}

/** How the parser prints. Only a terminal, for its width, and a full pipe need a stream. */
export const PARSER_OUTPUT: OutputConfiguration = {
  getOutHelpWidth: () => (fstatSync(1).isCharacterDevice() && openStreams().stdout.columns) || 80,
  getOutHasColors: () => false,
  writeErr: (text) => openStreams().stderr.write(text),
  writeOut(text) {
    const bytes = Buffer.from(text);
    const rest = bytes.subarray(areOpen ? 0 : tryToWrite(bytes));
    if (rest.length) openStreams().stdout.write(rest);
  },
};

function tryToWrite(bytes: Uint8Array): number {
  try {
    return writeSync(1, bytes);
  } catch {
    return 0;
  }
}
