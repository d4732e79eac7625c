import { spawn } from "node:child_process";
import { closeSync, existsSync, openSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import type { ProcessTable } from "./processes/table.ts";
import { SUPERVISOR_TITLE } from "./processes/trees.ts";
import { type Command, postCommand } from "./spool/inbox.ts";
import { type Spool, unlessMissing } from "./spool/layout.ts";
import { FREE, holderName, readLock } from "./spool/lock.ts";
import { swapRegister } from "./spool/register.ts";

const PATIENCE_MS = 30_000;
const MOST_STARTS = 3;

/** The same from src, from dist and from a bundle that has this file beside it. */
export function supervisorPath(): string {
  return fileURLToPath(new URL("../dist/local-supervisor.js", import.meta.url));
}

/** Has the supervisor obey a command, starting it if need be. Throws when it does not. */
export async function tell(spool: Spool, table: ProcessTable, command: Command): Promise<void> {
  const letter = postCommand(spool, command);
  const began = performance.now();
  let starts = 0;
  while (existsSync(letter)) {
    const waited = performance.now() - began;
    const { holder, alive } = readLock(spool, table);
    if (waited > PATIENCE_MS || (!alive && starts === MOST_STARTS)) {
      const log = unlessMissing(() => readFileSync(spool.log, "utf8")) ?? "";
      const error = log.match(/\w*Error\b.*/g)?.at(-1);
      throw new Error(`its supervisor does not answer${error ? ` (${error})` : ""}. See ${spool.log}`);
    }
    if (!alive && start(spool, table, holder)) starts++;
    await sleep(Math.min(1 + waited / 10, 100));
  }
}

/** Takes the lock before spawning, so that of many callers only one pays for a process. */
function start(spool: Spool, table: ProcessTable, lastHolder: string): boolean {
  const self = holderName(table, process.pid) ?? "";
  if (!swapRegister(spool.lock, lastHolder, self)) return false;
  let successor = FREE;
  try {
    const log = openSync(spool.log, "a", 0o600);
    const child = spawn(process.execPath, [supervisorPath(), spool.root, self], {
      argv0: SUPERVISOR_TITLE,
      cwd: "/",
      // Some clusters' Node finds its libraries only through LD_LIBRARY_PATH.
      env: { PATH: process.env.PATH, LD_LIBRARY_PATH: process.env.LD_LIBRARY_PATH },
      detached: true,
      stdio: ["ignore", log, log],
    });
    closeSync(log);
    // A failure to start shows as a lock that nobody holds.
    child.on("error", () => {}).unref();
    successor = (child.pid && holderName(table, child.pid)) || FREE;
  } finally {
    swapRegister(spool.lock, self, successor);
  }
  return true;
}
