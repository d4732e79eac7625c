import type { FolderRow, JobRow } from "./api.ts";
import type { Database } from "./sqlite.ts";

const UPSERT_FOLDER = `
  INSERT INTO folders (id, dir, host, key, revision, active, unsettled, failed, created_at, finished_at, removed)
  VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11)
  ON CONFLICT (id) DO UPDATE SET dir = ?2, host = ?3, key = ?4, revision = ?5, active = ?6, unsettled = ?7,
    failed = ?8, created_at = ?9, finished_at = ?10, removed = ?11
  WHERE revision <= ?5`;

const UPSERT_JOB = `
  INSERT INTO jobs (id, folder, scheduler, profile, active, created_at, view, likeness)
  VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8)
  ON CONFLICT (id) DO UPDATE SET folder = ?2, scheduler = ?3, profile = ?4, active = ?5, created_at = ?6, view = ?7,
    likeness = ?8`;

const ADD_SCHEDULER_IDS = `
  INSERT OR IGNORE INTO scheduler_ids (job, scheduler_job_id)
  SELECT seq, pair.value ->> 1 FROM json_each(?) AS pair CROSS JOIN jobs ON jobs.id = pair.value ->> 0`;

export function saveEntries(
  database: Database,
  entries: readonly { folder: FolderRow; jobs: readonly JobRow[] }[],
): void {
  const schedulerIds: [job: string, schedulerJobId: string][] = [];
  for (const { folder, jobs } of entries) {
    if (database.run(UPSERT_FOLDER, folderValues(folder)) === 0) continue;
    for (const job of jobs) {
      database.run(UPSERT_JOB, jobValues(job));
      for (const id of job.schedulerJobIds) schedulerIds.push([job.id, id]);
    }
  }
  if (schedulerIds.length) database.run(ADD_SCHEDULER_IDS, [JSON.stringify(schedulerIds)]);
}

function folderValues(row: FolderRow) {
  const flags = [row.active, row.unsettled, row.failed].map(Number);
  const { id, dir, host, key, revision, createdAt, finishedAt, removed } = row;
  return [id, dir, host, key, revision, ...flags, createdAt, finishedAt, Number(removed)];
}

function jobValues({ id, folder, scheduler, profile, active, createdAt, view, likeness }: JobRow) {
  return [id, folder, scheduler, profile, Number(active), createdAt, view, likeness ?? null];
}
