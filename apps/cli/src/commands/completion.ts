import { answer, SCRIPTS, SHELLS, type Shell } from "../completion/shells.ts";
import type { Action } from "../invocation.ts";
import { printResult } from "../output/terminal.ts";

export const action: Action<{ line?: string }> = async ({ operands: [name], flags }) => {
  const shell = SHELLS.find((each) => each === name) ?? (await readShell(name));
  const lines = flags.line === undefined ? SCRIPTS[shell].split("\n") : await answer(shell, flags.line);
  await printResult(flags, lines, () => lines);
};

/** Loaded late, as this command runs at every Tab and at the start of every shell. */
async function readShell(name: string | undefined): Promise<Shell> {
  return (await import("../input/values.ts")).readChoice("the shell", name, SHELLS) as Shell;
}
