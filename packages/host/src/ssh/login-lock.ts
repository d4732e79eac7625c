import { lstatSync, readlinkSync, rmSync, symlinkSync } from "node:fs";
import { setTimeout } from "node:timers/promises";

/** Longer than any login may take, so an older lock's pid now belongs to another process. */
const STALE_MS = 240_000;

/** Lets one process log in at a time, so that the others share its connection or its failure. */
export async function withLoginLock<Result>(
  stem: string,
  signal: AbortSignal,
  action: () => Promise<Result>,
): Promise<Result> {
  const path = `${stem}.lock`;
  while (!signal.aborted && !take(path)) await setTimeout(50);
  try {
    return await action();
  } finally {
    if (holderOf(path) === process.pid) rmSync(path, { force: true });
  }
}

/** A link is made together with its content, which is the holder's pid. */
function take(path: string): boolean {
  try {
    symlinkSync(String(process.pid), path);
    return true;
  } catch (error) {
    // Where no lock can be made, the worst outcome is a second login.
    if ((error as NodeJS.ErrnoException).code !== "EEXIST") return true;
  }
  const holder = holderOf(path);
  const age = Date.now() - (lstatSync(path, { throwIfNoEntry: false })?.mtimeMs ?? Date.now());
  if (holder !== null && (age > STALE_MS || !isAlive(holder))) rmSync(path, { force: true });
  return false;
}

function holderOf(path: string): number | null {
  try {
    return Number(readlinkSync(path));
  } catch {
    return null;
  }
}

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}
