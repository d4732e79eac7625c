import { randomUUID } from "node:crypto";
import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { JobAddress, NativeDependency } from "@hpc/core";
import { list, type Spool, unlessMissing } from "./layout.ts";

/** Each may be obeyed twice without harm. `look` asks only that the supervisor catch up. */
export type Command =
  | { type: "look" }
  | { type: "cancel" | "hold" | "release"; jobs: readonly JobAddress[] }
  | { type: "rewire"; id: string; dependencies: readonly NativeDependency[] };

/** Gives the path of the command's file, which disappears once it is obeyed. */
export function postCommand(spool: Spool, command: Command): string {
  const name = `${Date.now()}-${randomUUID()}`;
  const [draft, path] = [join(spool.drafts, name), join(spool.inbox, name)];
  writeFileSync(draft, JSON.stringify(command), { mode: 0o600 });
  renameSync(draft, path);
  return path;
}

/** Oldest first. */
export function readInbox(spool: Spool): { path: string; command: Command }[] {
  return list(spool.inbox)
    .sort()
    .map((name) => join(spool.inbox, name))
    .map((path) => ({ path, command: parse(unlessMissing(() => readFileSync(path, "utf8"))) }));
}

function parse(text: string | null): Command {
  try {
    return JSON.parse(text ?? "");
  } catch {
    // Emptied by a power cut, so its sender was never told that it was done.
    return { type: "look" };
  }
}
