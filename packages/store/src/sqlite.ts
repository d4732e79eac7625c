import { createRequire } from "node:module";
import { pathToFileURL } from "node:url";
import { StoreError } from "@hpc/core";
import type Libsql from "libsql";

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

let driver: typeof Libsql | undefined;

/** Opens a file, with SQLite's URI parameters. */
export function openDatabase(path: string, parameters: string): Database {
  const database = new (loadDriver())(`${pathToFileURL(path).href}?${parameters}`);
  const statements = new Map<string, Libsql.Statement>();
  const prepare = (sql: string) => {
    const statement = statements.get(sql) ?? database.prepare(sql);
    statements.set(sql, statement);
    return statement;
  };
  return {
    exec: (sql) => void database.exec(sql),
    run: (sql, values) => prepare(sql).run(values).changes,
    all: <Row>(sql: string, values: readonly Value[] = []) => prepare(sql).all(values) as Row[],
    read: (pragma) => Object.values(prepare(`PRAGMA ${pragma}`).all([])[0] ?? {})[0] as Value,
    close() {
      statements.clear();
      database.close();
    },
  };
}

/** Loaded on first use, so that importing this package costs nothing. */
export function loadDriver(): typeof Libsql {
  try {
    driver ??= createRequire(import.meta.url)("libsql") as typeof Libsql;
    return driver;
  } catch (cause) {
    const [detail] = (cause as Error).message.split("\n");
    throw new StoreError(
      `SQLite cannot be loaded on ${process.platform} ${process.arch} (${detail}). Install hpc again on this machine, with its optional dependencies.`,
      { cause },
    );
  }
}
