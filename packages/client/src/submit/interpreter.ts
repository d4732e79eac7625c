import type { Directives } from "@hpc/core";

/** The script with a `#!` line for the interpreter that its directives name. */
export function withInterpreter(script: string, directives: Directives | null): string {
  return directives?.interpreter ? `#!${directives.interpreter}\n${script.replace(/^#!.*\n/, "")}` : script;
}
