import { existsSync, realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { StoreError } from "@hpc/core";

export type Value = string | number | null;

/** All that we use of SQLite. */
export interface Database {
  exec(sql: string): void;
  /** Returns the number of rows changed. */
  run(sql: string, values: readonly Value[]): number;
  all<Row>(sql: string, values?: readonly Value[]): Row[];
  /** The value of a pragma. */
  read(pragma: string): Value;
  /** The file stays open until its statements are collected, so this may release no lock. */
  close(): void;
}

/** The part of libsql's addon that we call. It is no public API, which is why libsql's version is exact. */
interface Driver {
  databaseOpen(url: string, token: "", cipher: string, key: "", timeout: 0, remoteKey: ""): object;
  databaseExecSync(this: object, sql: string): void;
  databasePrepareSync(this: object, sql: string): object;
  databaseClose(this: object): void;
  statementRun(this: object, values: readonly Value[]): { changes: number };
  statementRowsSync(this: object, values: readonly Value[]): object;
  /** Fills `page` from its start, with fewer rows than it holds only at the end. */
  rowsNext(this: object, page: unknown[]): void;
}

const PAGE_ROWS = 100;

/** How the names of the addon's packages end on Linux, for glibc and for musl. */
const LINUX_ENDINGS = process.arch === "arm" ? ["-gnueabihf", "-musleabihf"] : ["-gnu", "-musl"];

let driver: Driver | undefined;

/** Opens a file, with SQLite's URI parameters. */
export function openDatabase(path: string, parameters: string): Database {
  const addon = loadDriver();
  const database = addon.databaseOpen(
    `${pathToFileURL(path).href}?${parameters}`,
    "",
    "aes256cbc",
    "",
    0,
    "",
  );
  const statements = new Map<string, object>();
  const prepare = (sql: string) => {
    const statement = statements.get(sql) ?? addon.databasePrepareSync.call(database, sql);
    statements.set(sql, statement);
    return statement;
  };
  const all = <Row>(sql: string, values: readonly Value[] = []) => {
    const cursor = addon.statementRowsSync.call(prepare(sql), values);
    const rows: Row[] = [];
    for (;;) {
      const page = Array<Row | undefined>(PAGE_ROWS);
      addon.rowsNext.call(cursor, page);
      for (const row of page) {
        if (!row) return rows;
        rows.push(row);
      }
    }
  };
  return {
    exec: (sql) => addon.databaseExecSync.call(database, sql),
    run: (sql, values) => addon.statementRun.call(prepare(sql), values).changes,
    all,
    read: (pragma) => Object.values(all<object>(`PRAGMA ${pragma}`)[0] ?? {})[0] as Value,
    close() {
      statements.clear();
      addon.databaseClose.call(database);
    },
  };
}

/** Loaded on first use, so that importing this package costs nothing. */
export function loadDriver(): Driver {
  try {
    driver ??= loadAddon();
    return driver;
  } catch (cause) {
    const [detail] = (cause as Error).message.split("\n");
    throw new StoreError(
      `SQLite cannot be loaded on ${process.platform} ${process.arch} (${detail}). Install hpc again on this machine, with its optional dependencies.`,
      { cause },
    );
  }
}

/** libsql's own entry point is slow: it asks Node for a diagnostic report to learn the libc. */
function loadAddon(): Driver {
  const require = createRequire(findLibsql());
  const failures: unknown[] = [];
  for (const ending of process.platform === "linux" ? LINUX_ENDINGS : [""]) {
    try {
      return require(`@libsql/${process.platform}-${process.arch}${ending}`);
    } catch (error) {
      failures.push(error);
    }
  }
  throw failures[0];
}

/** A file in libsql's folder. Looking in the usual places spares Node loading its resolver of `exports`. */
function findLibsql(): string {
  const { resolve } = createRequire(import.meta.url);
  const manifests = resolve.paths("libsql")?.map((folder) => join(folder, "libsql/package.json"));
  return realpathSync.native(manifests?.find(existsSync) ?? resolve("libsql"));
}
