import type { FolderFilter, JobFilter } from "./api.ts";
import type { Value } from "./sqlite.ts";

export type Query = [sql: string, values: Value[]];

type Conditions<Filter> = readonly [key: keyof Filter, sql: string, index: string][];

/** A list travels as one JSON value, so it may be of any length. */
export const IN_LIST = "IN (SELECT value FROM json_each(?))";

// Narrowest first: the first condition that is given chooses the index. With no statistics, SQLite might
// walk a million rows in order to save sorting ten.
const FOLDER_CONDITIONS: Conditions<FolderFilter> = [
  ["ids", `id ${IN_LIST}`, "folders_id"],
  ["key", "key = ?", "folders_key"],
  ["unsettled", "unsettled", "folders_unsettled"],
  ["active", "active", "folders_active"],
  ["finishedBefore", "finished_at < ?", "folders_finished"],
];

const JOB_CONDITIONS: Conditions<JobFilter> = [
  ["ids", `id ${IN_LIST}`, "jobs_id"],
  ["folders", `folder ${IN_LIST}`, "jobs_folder"],
  ["likeness", "likeness = ?", "jobs_likeness"],
  ["active", "active", "jobs_active"],
  ["profile", "profile = ?", "jobs_profile"],
  ["scheduler", "scheduler = ?", "jobs_scheduler"],
];

export function selectFolders(filter: FolderFilter): Query {
  const [where, values] = narrow(FOLDER_CONDITIONS, filter);
  const columns = `id, dir, host, key, revision, active, unsettled, failed, created_at AS createdAt,
    finished_at AS finishedAt, removed`;
  return [`SELECT ${columns} FROM folders ${where} ORDER BY created_at, seq`, values];
}

/** Newest first, so that the limit keeps the newest. */
export function selectJobs(filter: JobFilter): Query {
  const [where, values] = narrow(JOB_CONDITIONS, filter);
  return [
    `SELECT id, folder, view FROM jobs ${where} ORDER BY created_at DESC, seq DESC LIMIT ?`,
    [...values, toLimit(filter.limit)],
  ];
}

export function selectByPrefix(prefix: string, limit: number): Query {
  return [
    "SELECT id FROM folders WHERE id >= ? AND id < ? ORDER BY id LIMIT ?",
    [prefix, `${prefix}\u{10FFFF}`, toLimit(limit)],
  ];
}

export function selectBySchedulerId(schedulerJobId: string): Query {
  return [
    `SELECT id, folder, scheduler, active FROM scheduler_ids CROSS JOIN jobs ON seq = job
     WHERE scheduler_job_id = ? ORDER BY created_at DESC, seq DESC`,
    [schedulerJobId],
  ];
}

function narrow<Filter>(conditions: Conditions<Filter>, filter: Filter): Query {
  const given = conditions.filter(([key]) => filter[key] !== undefined && filter[key] !== false);
  if (!given[0]) return ["", []];
  const values = given.map(([key]) => filter[key]).filter((value) => value !== true);
  return [
    `INDEXED BY ${given[0][2]} WHERE ${given.map(([, sql]) => sql).join(" AND ")}`,
    values.map((value) => (Array.isArray(value) ? JSON.stringify(value) : (value as Value))),
  ];
}

/** SQLite takes a negative limit for none. */
function toLimit(limit = Number.POSITIVE_INFINITY): number {
  return limit > Number.MAX_SAFE_INTEGER ? -1 : Math.max(0, Math.floor(limit) || 0);
}
