import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { ConfigError } from "@hpc/core";
import type { StoreOptions } from "./api.ts";
import { isLocalDisk } from "./disk.ts";
import { fault, indexError, troubleOf } from "./errors.ts";
import { type Lease, tryLease } from "./lease.ts";

/** The files that SQLite keeps beside the index. */
export const JOURNALS = ["-wal", "-shm", "-journal"];

/** Where the index lives, and how it is to be used. */
export interface Home {
  folder: string;
  index: string;
  lease: string;
  /** Once this file exists every process takes the lease, even on the host that sees the disk as local. */
  sharedMark: string;
  forceShared: boolean;
  busyTimeoutMs: number;
}

export function locateHome(path: string, options: StoreOptions): Home {
  const mode = options.mode ?? (process.env.HPC_STORE_MODE || "auto");
  if (mode !== "auto" && mode !== "shared") {
    const place = options.mode ? "mode" : "HPC_STORE_MODE";
    throw new ConfigError(`${place}: ${JSON.stringify(mode)} is not a store mode. Write auto or shared.`);
  }
  const folder = resolve(path);
  return {
    folder,
    index: join(folder, "index.db"),
    lease: join(folder, "index.lease"),
    sharedMark: join(folder, "index.shared"),
    forceShared: mode === "shared",
    busyTimeoutMs: options.busyTimeoutMs ?? 60_000,
  };
}

export function isShared(home: Home): boolean {
  return home.forceShared || existsSync(home.sharedMark) || !isLocalDisk(home.folder);
}

/** Throws "busy" while another process has it. */
export function takeLease(home: Home, ttlMs: number): Lease {
  const lease = tryLease(home.lease, ttlMs);
  if (!lease) throw fault("SQLITE_BUSY", `another process holds ${home.lease}`);
  return lease;
}

/** Repeats `work` while the index is busy, without blocking the event loop, and explains any failure. */
export async function patiently<Result>(home: Home, work: () => Result): Promise<Result> {
  const deadline = process.uptime() * 1000 + home.busyTimeoutMs;
  for (let pause = 4; ; pause = Math.min(pause * 1.5, 100)) {
    try {
      return work();
    } catch (error) {
      if (troubleOf(error) !== "busy" || process.uptime() * 1000 >= deadline)
        throw indexError(error, home.index);
    }
    await sleep(pause * (0.5 + Math.random()));
  }
}
