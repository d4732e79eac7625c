import { closeSync, openSync, statSync } from "node:fs";
import { StoreError } from "@hpc/core";
import { type Connection, connect, connectReadOnly } from "./connect.ts";
import { errorCode, fault, troubleOf } from "./errors.ts";
import { readVersion, transact } from "./format.ts";
import { type Home, patiently, takeLease } from "./home.ts";
import type { Lease } from "./lease.ts";
import type { Database } from "./sqlite.ts";

const LEASE_MS = 30_000;

/** Runs transactions on whichever file is the home's index at the time. */
export class Session {
  created = false;
  readOnly = false;
  readonly #home: Home;
  #current: (Connection & { identity: string }) | null = null;
  #queue: Promise<unknown> = Promise.resolve();
  #closed = false;

  constructor(home: Home) {
    this.#home = home;
  }

  /** Transactions run in the order asked, even when one has to wait. */
  run<Result>(access: "read" | "write", work: (database: Database) => Result): Promise<Result> {
    const result = this.#queue.then(() => patiently(this.#home, () => this.#attempt(access, work)));
    this.#queue = result.catch(() => {});
    return result;
  }

  close(): void {
    this.#closed = true;
    this.#disconnect();
  }

  #attempt<Result>(access: "read" | "write", work: (database: Database) => Result): Result {
    if (this.#closed) throw new StoreError(`The job index ${this.#home.index} has been closed.`);
    let lease: Lease | null = null;
    try {
      let database: Database;
      try {
        if (this.#current?.mode === "local" && !this.#isReplaced()) database = this.#current.database;
        else {
          lease = takeLease(this.#home, LEASE_MS);
          database = this.#writable();
        }
      } catch (error) {
        if (access === "write" || !["full", "read-only"].includes(troubleOf(error))) throw error;
        database = this.#readable(error);
      }
      return transact(database, access === "write" ? "IMMEDIATE" : "DEFERRED", () => {
        // A newer hpc may have migrated the file since we opened it.
        readVersion(database, this.#home.index);
        const result = work(database);
        // A process that was suspended may wake to find its lease taken over.
        if (lease && !lease.isHeld()) throw fault("SQLITE_BUSY", "another process took over the lease");
        return result;
      });
    } catch (error) {
      if (errorCode(error).startsWith("SQLITE_IOERR")) this.#disconnect();
      throw error;
    } finally {
      lease?.release();
    }
  }

  #writable(): Database {
    if (this.#current?.mode === "shared" && !this.#isReplaced()) return this.#current.database;
    return this.#adopt(connect(this.#home));
  }

  #readable(obstacle: unknown): Database {
    if (this.#current?.mode === "read-only" && !this.#isReplaced()) return this.#current.database;
    return this.#adopt(connectReadOnly(this.#home, obstacle));
  }

  #adopt(connection: Connection): Database {
    this.#disconnect();
    this.#current = { ...connection, identity: identify(this.#home.index, connection.mode) };
    this.created ||= connection.created;
    this.readOnly = connection.mode === "read-only";
    return connection.database;
  }

  #isReplaced(): boolean {
    return !this.#current || this.#current.identity !== identify(this.#home.index, this.#current.mode);
  }

  #disconnect(): void {
    this.#current?.database.close();
    this.#current = null;
  }
}

/** Changes when the file is replaced, and for a reader that takes no locks, when it is written. */
function identify(path: string, mode: Connection["mode"]): string {
  try {
    // NFS drops its cached pages only at an open. In local mode the close would drop SQLite's locks.
    if (mode === "shared") closeSync(openSync(path, "r"));
    const { dev, ino, mtimeNs } = statSync(path, { bigint: true });
    if (mode !== "read-only") return `${dev}:${ino}`;
    return `${dev}:${ino}:${mtimeNs}:${statSync(`${path}-wal`, { throwIfNoEntry: false })?.ino}`;
  } catch {
    return "absent";
  }
}
