import { StoreError } from "@hpc/core";
import { fault } from "./errors.ts";
import type { Database } from "./sqlite.ts";

/** "hpcI" */
export const APPLICATION_ID = 0x68706349;

/** Entry n takes the format from version n to n + 1. Add to the end, and never edit one. */
export const MIGRATIONS: readonly string[] = [
  `CREATE TABLE folders (
     seq INTEGER PRIMARY KEY, id TEXT NOT NULL, dir TEXT NOT NULL, host TEXT, key TEXT,
     revision INTEGER NOT NULL, active INTEGER NOT NULL, unsettled INTEGER NOT NULL, failed INTEGER NOT NULL,
     created_at INTEGER NOT NULL, finished_at INTEGER, removed INTEGER NOT NULL
   );
   CREATE UNIQUE INDEX folders_id ON folders (id);
   CREATE INDEX folders_key ON folders (key) WHERE key IS NOT NULL;
   CREATE INDEX folders_active ON folders (created_at) WHERE active;
   CREATE INDEX folders_unsettled ON folders (created_at) WHERE unsettled;
   CREATE INDEX folders_finished ON folders (finished_at) WHERE finished_at IS NOT NULL;

   CREATE TABLE jobs (
     seq INTEGER PRIMARY KEY, id TEXT NOT NULL, folder TEXT NOT NULL, scheduler TEXT NOT NULL, profile TEXT,
     active INTEGER NOT NULL, created_at INTEGER NOT NULL, view TEXT NOT NULL, likeness TEXT
   );
   CREATE UNIQUE INDEX jobs_id ON jobs (id);
   CREATE INDEX jobs_folder ON jobs (folder);
   CREATE INDEX jobs_active ON jobs (created_at) WHERE active;
   CREATE INDEX jobs_profile ON jobs (profile, created_at) WHERE profile IS NOT NULL;
   CREATE INDEX jobs_likeness ON jobs (likeness, created_at) WHERE likeness IS NOT NULL;
   CREATE INDEX jobs_scheduler ON jobs (scheduler, created_at);
   CREATE INDEX jobs_created ON jobs (created_at);

   CREATE TABLE scheduler_ids (
     scheduler_job_id TEXT NOT NULL, job INTEGER NOT NULL REFERENCES jobs ON DELETE CASCADE,
     PRIMARY KEY (job, scheduler_job_id)
   ) WITHOUT ROWID;
   CREATE INDEX scheduler_ids_id ON scheduler_ids (scheduler_job_id);`,
];

/** The file's format version, 0 when it is empty. Refuses a newer format, and a stranger's database. */
export function readVersion(database: Database, path: string, migrations = MIGRATIONS): number {
  const version = Number(database.read("user_version"));
  const id = database.read("application_id");
  const isEmpty = id === 0 && version === 0 && database.read("schema_version") === 0;
  if (!isEmpty && (id !== APPLICATION_ID || version < 1))
    throw fault("SQLITE_CORRUPT", "hpc did not write it");
  refuseNewer(version, path, migrations);
  return version;
}

export function refuseNewer(version: number, path: string, migrations = MIGRATIONS): void {
  if (version <= migrations.length) return;
  throw new StoreError(
    `The job index ${path} has format ${version}, from a newer hpc; this one reads up to ${migrations.length}. Upgrade hpc, or set HPC_HOME to another folder.`,
  );
}

/** Brings the format up to date, wholly or not at all. */
export function migrate(database: Database, path: string, migrations = MIGRATIONS): void {
  transact(database, "IMMEDIATE", () => {
    for (const sql of migrations.slice(readVersion(database, path, migrations))) database.exec(sql);
    database.exec(`PRAGMA application_id = ${APPLICATION_ID}; PRAGMA user_version = ${migrations.length}`);
  });
}

export function transact<Result>(
  database: Database,
  kind: "DEFERRED" | "IMMEDIATE",
  work: () => Result,
): Result {
  database.exec(`BEGIN ${kind}`);
  try {
    const result = work();
    database.exec("COMMIT");
    return result;
  } catch (error) {
    try {
      database.exec("ROLLBACK");
    } catch {
      // SQLite has rolled back by itself, as it does on a full disk.
    }
    throw error;
  }
}
