import { closeSync, existsSync, openSync, readSync, renameSync } from "node:fs";
import type { StoreOptions } from "./api.ts";
import { openExisting } from "./connect.ts";
import { troubleOf } from "./errors.ts";
import { APPLICATION_ID, MIGRATIONS, readVersion, refuseNewer } from "./format.ts";
import { type Home, isShared, JOURNALS, locateHome, patiently, takeLease } from "./home.ts";
import { type Database, openDatabase } from "./sqlite.ts";

/** The check reads the whole file. */
const LEASE_MS = 600_000;

/**
 * Moves a damaged index aside with its journals, and returns its new path. Null if the index is sound or
 * absent. A newer format is refused untouched.
 */
export async function setAsideIndex(path: string, options: StoreOptions = {}): Promise<string | null> {
  const home = locateHome(path, options);
  return patiently(home, () => {
    if (!existsSync(home.index)) return null;
    const lease = takeLease(home, LEASE_MS);
    try {
      if (!existsSync(home.index) || isSound(home)) return null;
      refuseNewer(headerVersion(home.index), home.index);
      return moveAside(home.index);
    } finally {
      lease.release();
    }
  });
}

function isSound(home: Home): boolean {
  let database: Database | undefined;
  try {
    database = openExisting(home, isShared(home) ? "shared" : "local");
    const version = readVersion(database, home.index);
    return database.read("integrity_check(1)") === "ok" && hasSchema(database, version);
  } catch (error) {
    if (troubleOf(error) === "damaged") return false;
    throw error;
  } finally {
    database?.close();
  }
}

/** The integrity check passes a file that has lost a whole table, or has a column's name garbled. */
function hasSchema(database: Database, version: number): boolean {
  const model = openDatabase("model", "mode=memory");
  for (const sql of MIGRATIONS.slice(0, version)) model.exec(sql);
  const [expected = [], found = []] = [model, database].map((each) =>
    each
      .all<{ sql: string | null }>("SELECT sql FROM sqlite_schema")
      .map((row) => row.sql?.replace(/\s/g, "")),
  );
  model.close();
  return expected.every((sql) => found.includes(sql));
}

/** The format of a file that SQLite will not open. The offsets are those of its header. */
function headerVersion(path: string): number {
  const header = Buffer.alloc(72);
  const file = openSync(path, "r");
  try {
    readSync(file, header);
  } finally {
    closeSync(file);
  }
  return header.readInt32BE(68) === APPLICATION_ID ? header.readInt32BE(60) : 0;
}

function moveAside(index: string): string {
  const stem = `${index}.damaged-${new Date().toISOString().replace(/[-:]|\.\d+/g, "")}`;
  let target = stem;
  for (let copy = 2; existsSync(target); copy++) target = `${stem}-${copy}`;
  for (const suffix of ["", ...JOURNALS]) {
    if (existsSync(index + suffix)) renameSync(index + suffix, target + suffix);
  }
  return target;
}
