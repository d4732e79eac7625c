import type { ErrorCode } from "@hpc/core";
import { maskSecrets } from "./secrets.ts";
import { note, showBar } from "./terminal.ts";

// By code and not by class: a plugin throws the errors of its own copy of @hpc/core.
const EXIT_STATUS: Record<ErrorCode, number> = {
  SPEC: 2,
  CONFIG: 2,
  NOT_FOUND: 2,
  TIMEOUT: 124,
  SUBMIT: 1,
  SCHEDULER: 1,
  STORE: 1,
};

/** Prints one message for an error, and returns the exit status. */
export function reportFailure(error: unknown, debug: boolean): number {
  const { code, stack = "" } = Object(error) as { code?: string; stack?: string };
  showBar(null);
  const hint =
    code || debug ? [] : ["This is a fault in hpc or a plugin. Run it again with --debug for details."];
  note(...messageOf(error).trimEnd().split("\n"), ...hint);
  if (debug && stack) note(...maskSecrets(stack, process.env).split("\n"));
  return EXIT_STATUS[code as ErrorCode] ?? 1;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
