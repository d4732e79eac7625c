import { isTerminal, NotFoundError, StoreError } from "@hpc/core";
import type { FolderRow } from "@hpc/store";
import { indicesOf } from "../engine/batches.ts";
import { load, loadOrWarn } from "../engine/update.ts";
import { type Place, taskIdsOf } from "../folder/record.ts";
import type { JobStatus } from "../status.ts";
import type { Catalog } from "./catalog.ts";

/** A job, or one task of an array, that a user has named. */
export interface Ref extends Place {
  id: string;
  folderId: string;
  /** The task's position. Null for the whole folder. */
  index: number | null;
  /** Set when the folder is gone: all that is left. */
  record?: JobStatus;
  /** Set when its host was out of reach: what the index knew. */
  stored?: JobStatus;
}

const SHOWN = 5;

/** Takes ids, unique prefixes of ids, `ID.TASK` and schedulers' ids. Each folder is read, and so is known to the engine. */
export async function resolveNames(catalog: Catalog, given: readonly string[]): Promise<Ref[]> {
  const names = await Promise.all(given.map((name) => translateTask(catalog, name)));
  const parts = names.map((name) => {
    const [, stem = name, task] = /^([a-z][a-z\d]*)\.(\d+)$/.exec(name) ?? [];
    return { name, stem, task: task === undefined ? undefined : Number(task) };
  });
  const stems = [...new Set(parts.map(({ stem }) => stem))];
  const rows = new Map((await catalog.rows(stems)).map((row) => [row.id, row]));
  for (const stem of stems.filter((each) => !rows.has(each))) rows.set(stem, await search(catalog, stem));
  const folders = new Map(
    await Promise.all([...rows].map(async ([stem, row]) => [stem, await read(catalog, row)] as const)),
  );

  const refs: Ref[] = [];
  for (const { name, stem, task } of parts) {
    const { id: folderId, dir, host } = rows.get(stem) as FolderRow;
    const id = task === undefined ? folderId : `${folderId}.${task}`;
    const folder = folders.get(stem);
    if (!folder) {
      const [view] = await catalog.views({ ids: [id] });
      const trouble = catalog.engine.unreadable.get(dir);
      if (!view) throw trouble ? new StoreError(trouble) : unknown(name);
      const isGone = !catalog.engine.unreadable.has(dir);
      // A member's position is its number.
      const known = isGone
        ? { index: null, record: withoutFolder(view.job) }
        : { index: task ?? null, stored: view.job };
      refs.push({ id, folderId, dir, host, ...known });
      continue;
    }
    const ids = taskIdsOf(folder.record);
    const index = task === undefined ? null : ids[task] === task ? task : ids.indexOf(task);
    if (index === -1) {
      throw new NotFoundError(
        `Job ${folderId} has no task ${task}. ${ids.length ? `Its tasks are ${folder.record.tasks}.` : "It is not an array."}`,
      );
    }
    refs.push({ id, folderId, dir, host, index });
  }
  return refs;
}

/** A scheduler's name for a task (`7_3`, `7.3`, `7[3]`) as ours, if we have its array. Any other name is left as it is. */
async function translateTask(catalog: Catalog, name: string): Promise<string> {
  const [, schedulerJobId, number] = /^(\d+)[_.[](\d+)\]?$/.exec(name) ?? [];
  if (!schedulerJobId) return name;
  const store = await catalog.store();
  if ((await store.findBySchedulerId(name)).length) return name;
  const [row] = await catalog.rows(
    (await store.findBySchedulerId(schedulerJobId)).slice(0, 1).map((match) => match.folder),
  );
  const folder = row && (await read(catalog, row));
  const batch = folder?.progress.batches.find((each) => each.schedulerJobId === schedulerJobId);
  if (!folder || !batch || batch.firstIndex === null || batch.pack > 1) return name;
  const ids = taskIdsOf(folder.record);
  const task = batch.slots
    ? ids.find((id) => id === Number(number))
    : ids[indicesOf(batch)[Number(number) - batch.firstIndex] ?? -1];
  return task === undefined ? name : `${folder.record.id}.${task}`;
}

async function read({ engine }: Catalog, row: FolderRow) {
  return row.removed ? null : row.host === null ? load(engine, row) : loadOrWarn(engine, row);
}

/** For an order, which cannot be saved while a job's folder is out of reach. */
export function requireReachable({ engine }: Catalog, refs: readonly Ref[]): readonly Ref[] {
  const trouble = refs.map((ref) => engine.unreadable.get(ref.dir)).find(Boolean);
  if (trouble) throw new StoreError(trouble);
  return refs;
}

/** With its folder gone, nothing more can be learnt of a job that had not ended. */
export function withoutFolder(job: JobStatus): JobStatus {
  if (isTerminal(job.state)) return job;
  const reason = `Its folder ${job.jobDir} is gone, so it cannot be followed.`;
  return {
    ...job,
    state: "LOST",
    reason,
    remedy: "Restore the folder, or look for the job in the scheduler's own queue.",
  };
}

async function search(catalog: Catalog, name: string): Promise<FolderRow> {
  const store = await catalog.store();
  const matches = await store.findBySchedulerId(name);
  const active = matches.filter((match) => match.active);
  // Of the jobs that have had one id on one scheduler, the newest is meant.
  const rivals = new Map(
    (active.length ? active : matches).reverse().map((match) => [match.scheduler, match.folder]),
  );
  const ids = rivals.size
    ? [...rivals.values()]
    : name
      ? await store.findFolders(name.toLowerCase(), SHOWN + 1)
      : [];
  const rows = await catalog.rows(ids);
  if (rows.length > 1) {
    const list = `${ids.slice(0, SHOWN).join(", ")}${ids.length > SHOWN ? " and more" : ""}`;
    throw new NotFoundError(`${JSON.stringify(name)} could be any of ${list}. Give the whole id.`);
  }
  if (!rows[0]) throw unknown(name);
  return rows[0];
}

function unknown(name: string): NotFoundError {
  const adopt = /^\d/.test(name)
    ? `, or adopt a job that was submitted elsewhere with hpc attach ${name}`
    : "";
  return new NotFoundError(`There is no job ${JSON.stringify(name)}. See yours with hpc list --all${adopt}.`);
}
