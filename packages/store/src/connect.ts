import { accessSync, constants, existsSync, rmSync, writeFileSync } from "node:fs";
import { errorCode, fault } from "./errors.ts";
import { MIGRATIONS, migrate, readVersion } from "./format.ts";
import { type Home, isShared, JOURNALS } from "./home.ts";
import { type Database, openDatabase } from "./sqlite.ts";

// Not `nolock=1`, under which SQLite still calls fcntl when it finds a journal.
const NO_LOCKS = "vfs=unix-none";

export interface Connection {
  database: Database;
  /** `local` leaves locking to SQLite; `shared` needs the lease around each transaction. */
  mode: "local" | "shared" | "read-only";
  created: boolean;
}

/** Opens the index, and makes or migrates it if need be. The caller holds the lease. */
export function connect(home: Home): Connection {
  if (!existsSync(home.index)) {
    // The journals of a deleted index would be taken for the new one's.
    for (const suffix of JOURNALS) rmSync(home.index + suffix, { force: true });
    writeFileSync(home.index, "", { mode: 0o600, flag: "wx" });
  }
  accessSync(home.index, constants.R_OK | constants.W_OK);
  const mode = isShared(home) ? "shared" : "local";
  const database = openExisting(home, mode);
  return closeOnError(database, () => {
    const version = readVersion(database, home.index);
    if (mode === "local") database.exec("PRAGMA journal_mode = WAL");
    else if (!existsSync(home.sharedMark)) writeFileSync(home.sharedMark, "", { mode: 0o600 });
    database.exec("PRAGMA foreign_keys = ON");
    // Nothing reaches the file before the commit, by when the lease has been checked again.
    if (mode === "shared") database.exec("PRAGMA cache_spill = OFF");
    if (version < MIGRATIONS.length) migrate(database, home.index);
    return { database, mode, created: version === 0 };
  });
}

/** Opens the index without writing anything, or throws `obstacle` if that cannot be done. */
export function connectReadOnly(home: Home, obstacle: unknown): Connection {
  if (!existsSync(home.index)) throw obstacle;
  accessSync(home.index, constants.R_OK);
  // SQLite cannot read a WAL database without making its journals, unless told that the file never changes.
  const how = existsSync(`${home.index}-wal`)
    ? ""
    : existsSync(home.sharedMark)
      ? `&${NO_LOCKS}`
      : "&immutable=1";
  const database = openDatabase(home.index, `mode=ro${how}`);
  return closeOnError(database, () => {
    if (readVersion(database, home.index) < MIGRATIONS.length) throw obstacle;
    return { database, mode: "read-only", created: false };
  });
}

/** The caller holds the lease. */
export function openExisting(home: Home, mode: "local" | "shared"): Database {
  if (mode === "local") return openDatabase(home.index, "mode=rw");
  const open = () => {
    const database = openDatabase(home.index, `mode=rw&${NO_LOCKS}`);
    closeOnError(database, () => database.exec("PRAGMA user_version"));
    return database;
  };
  try {
    return open();
  } catch (error) {
    // Without locks, this is how SQLite refuses a file in WAL mode.
    if (errorCode(error) !== "SQLITE_CANTOPEN") throw error;
    leaveWal(home);
    return open();
  }
}

/** Converts an index that was made on a local disk. Where locks work, they keep us off one that is in use. */
function leaveWal(home: Home): void {
  const database = openDatabase(home.index, locksWork(home) ? "mode=rw" : `mode=rw&${NO_LOCKS}`);
  closeOnError(database, () => {
    try {
      // In this mode SQLite reads the WAL without shared memory.
      database.exec("PRAGMA locking_mode = EXCLUSIVE; PRAGMA user_version");
    } catch (error) {
      if (errorCode(error) !== "SQLITE_BUSY") throw error;
      throw fault("SQLITE_BUSY", "it cannot change to shared mode while another process has it open");
    }
    readVersion(database, home.index);
    database.exec("PRAGMA journal_mode = DELETE; PRAGMA locking_mode = NORMAL; PRAGMA user_version");
  });
  database.close();
  rmSync(`${home.index}-shm`, { force: true });
}

/** SQLite reports a disk with no locks as busy, so ask about a file that nobody else uses. */
function locksWork(home: Home): boolean {
  const path = `${home.index}.probe`;
  const database = openDatabase(path, "mode=rwc");
  try {
    database.exec("PRAGMA user_version");
    return true;
  } catch {
    return false;
  } finally {
    database.close();
    rmSync(path, { force: true });
  }
}

function closeOnError<Result>(database: Database, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    database.close();
    throw error;
  }
}
