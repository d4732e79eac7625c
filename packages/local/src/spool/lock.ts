import { statSync, utimesSync } from "node:fs";
import { join } from "node:path";
import type { ProcessTable } from "../processes/table.ts";
import { type Spool, unlessMissing } from "./layout.ts";
import { readRegister } from "./register.ts";

/** The lock's value when no supervisor runs. Otherwise it names a process. */
export const FREE = "free";

const HEARTBEAT_TRUSTED_MS = 5000;

/** A name that no other process will ever have. Null when the process is gone. */
export function holderName(table: ProcessTable, pid: number): string | null {
  const start = table.startOf(pid);
  return start === null ? null : `${pid}_${start}_${table.boot()}`;
}

export function readLock(spool: Spool, table: ProcessTable): { holder: string; alive: boolean } {
  const holder = readRegister(spool.lock, FREE);
  const pid = Number.parseInt(holder, 10);
  if (!(pid > 0) || !exists(pid)) return { holder, alive: false };
  // Where asking about a process means running ps, a fresh heartbeat saves each query from it.
  const beat = table.isCostly && statSync(join(spool.lock, holder), { throwIfNoEntry: false })?.mtimeMs;
  if (beat && Math.abs(Date.now() - beat) < HEARTBEAT_TRUSTED_MS) return { holder, alive: true };
  return { holder, alive: holderName(table, pid) === holder };
}

/** False when `holder` no longer has the lock. */
export function heartbeat(spool: Spool, holder: string): boolean {
  const now = new Date();
  return unlessMissing(() => utimesSync(join(spool.lock, holder), now, now)) !== null;
}

function exists(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}
