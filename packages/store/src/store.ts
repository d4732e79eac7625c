import type { FolderRow, JobRow, Store, StoreOptions } from "./api.ts";
import { locateHome } from "./home.ts";
import {
  IN_LIST,
  type Query,
  selectByPrefix,
  selectBySchedulerId,
  selectFolders,
  selectJobs,
} from "./queries.ts";
import { saveEntries } from "./save.ts";
import { Session } from "./session.ts";
import { loadDriver } from "./sqlite.ts";

/** Opens the index of a home, and makes both if they are missing. */
export async function openStore(home: string, options: StoreOptions = {}): Promise<Store> {
  const session = new Session(locateHome(home, options));
  // Before the lease is taken, because others would have to wait for it.
  loadDriver();
  await session.run("read", () => {});

  const select = <Row>(query: Query) => session.run("read", (database) => database.all<Row>(...query));
  const change = async (ids: readonly string[], ...statements: string[]) => {
    if (!ids.length) return;
    await session.run("write", (database) => {
      for (const sql of statements) database.run(`${sql} ${IN_LIST}`, [JSON.stringify(ids)]);
    });
  };

  return {
    get readOnly() {
      return session.readOnly;
    },
    get created() {
      return session.created;
    },
    async save(entries) {
      if (entries.length) await session.run("write", (database) => saveEntries(database, entries));
    },
    async folders(filter) {
      const rows = await select<FolderRow>(selectFolders(filter));
      return withBooleans(rows, "active", "unsettled", "failed", "removed");
    },
    async jobs(filter) {
      return (await select<Pick<JobRow, "id" | "folder" | "view">>(selectJobs(filter))).reverse();
    },
    async findFolders(prefix, limit) {
      return (await select<{ id: string }>(selectByPrefix(prefix, limit))).map((row) => row.id);
    },
    async findBySchedulerId(schedulerJobId) {
      type Row = Pick<JobRow, "id" | "folder" | "scheduler" | "active">;
      return withBooleans(await select<Row>(selectBySchedulerId(schedulerJobId)), "active");
    },
    wake: (ids) => change(ids, "UPDATE folders SET active = 1 WHERE id"),
    markRemoved: (ids) => change(ids, "UPDATE folders SET removed = 1 WHERE id"),
    forget: (ids) => change(ids, "DELETE FROM jobs WHERE folder", "DELETE FROM folders WHERE id"),
    close: () => session.close(),
  };
}

/** SQLite gives booleans back as 0 and 1. */
function withBooleans<Key extends string, Row extends Record<Key, boolean>>(
  rows: Row[],
  ...keys: Key[]
): Row[] {
  for (const row of rows as Record<Key, boolean>[]) for (const key of keys) row[key] = Boolean(row[key]);
  return rows;
}
