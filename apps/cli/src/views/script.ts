import type { DryRun, Placed } from "@hpc/client";
import { printResult, warn, write } from "../output/terminal.ts";

/** Prints a batch script byte for byte, or with `--json` all that is known of it. */
export async function printScript(flags: { json?: boolean }, rendered: Placed | DryRun): Promise<undefined> {
  rendered.warnings.forEach(warn);
  await (flags.json ? printResult(flags, rendered, () => []) : write("stdout", rendered.script));
}
