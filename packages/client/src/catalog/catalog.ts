import { StoreError } from "@hpc/core";
import { type FolderRow, openStore, type Store } from "@hpc/store";
import { digest } from "../digest.ts";
import type { Engine } from "../engine/engine.ts";
import { latest, load, loadOrWarn, placeKey } from "../engine/update.ts";
import type { Folder } from "../folder/folder.ts";
import type { JobRecord, Place, StoredSpec } from "../folder/record.ts";
import { emptyInbox, reservation } from "./folder-store.ts";
import { rebuild } from "./rebuild.ts";
import { folderRow, identityOf, jobRow, jobsIn, type StoredView } from "./rows.ts";

/** How long a reserved id waits for its folder before it is taken for the remains of a killed submission. */
const RESERVATION_MS = 3_600_000;

/** Keeps the index in step with the job folders. */
export class Catalog {
  readonly engine: Engine;
  readonly home: string;
  #store: Promise<Store> | null = null;
  /** What the index is known to hold of each folder. */
  readonly #saved = new Map<string, Pick<FolderRow, "revision" | "active"> & { folder?: Folder }>();

  readonly #standIn: Store | undefined;

  /** With `standIn`, the index itself is never opened. */
  constructor(engine: Engine, home: string, standIn?: Store) {
    this.#standIn = standIn;
    this.engine = engine;
    this.home = home;
  }

  /** An index that had to be made anew is first filled from whatever job folders there are. */
  store(): Promise<Store> {
    if (this.#standIn) return Promise.resolve(this.#standIn);
    this.#store ??= (async () => {
      const store = await openStore(this.home);
      if (store.created) await rebuild(this.engine, this.home, store);
      return store;
    })().catch((error) => {
      this.#store = null;
      throw error;
    });
    return this.#store;
  }

  async close(): Promise<void> {
    const store = await this.#store?.catch(() => null);
    this.#store = null;
    this.#saved.clear();
    store?.close();
  }

  async rows(ids: readonly string[]): Promise<FolderRow[]> {
    const store = await this.store();
    const rows = await store.folders({ ids });
    if (rows.length === new Set(ids).size || this.#standIn) return this.#noted(rows);
    await emptyInbox(this.engine, this.home, store);
    return this.#noted(await store.folders({ ids }));
  }

  /** The folders that may have work to do, or only those whose submission is in doubt or due. `except` are not read. */
  async open(
    filter: { active: true } | { unsettled: true },
    except: readonly Place[] = [],
  ): Promise<Folder[]> {
    const store = await this.store();
    if (!this.#standIn) await emptyInbox(this.engine, this.home, store);
    const skipped = new Set(except.map(placeKey));
    const rows = this.#noted(await store.folders(filter)).filter(
      (row) => !row.removed && !skipped.has(placeKey(row)),
    );
    const folders = await Promise.all(rows.map((row) => loadOrWarn(this.engine, row)));
    const stale = rows.filter(
      (row, at) =>
        !folders[at] &&
        !this.engine.unreadable.has(row.dir) &&
        row.revision === 0 &&
        this.engine.world.now() - row.createdAt > RESERVATION_MS,
    );
    if (stale.length && !store.readOnly) await store.forget(stale.map((row) => row.id));
    return folders.filter((folder) => folder !== null);
  }

  async views(filter: Parameters<Store["jobs"]>[0]): Promise<StoredView[]> {
    return (await (await this.store()).jobs(filter)).map((row) => JSON.parse(row.view));
  }

  /** Enters ids before their folders exist. Returns the rows of those that already have a folder. */
  async reserve(jobs: readonly (Place & { record: JobRecord })[]): Promise<Map<string, FolderRow>> {
    const known = await this.rows(jobs.map(({ record }) => record.id));
    const taken = new Map(known.filter((row) => row.revision > 0).map((row) => [row.id, row]));
    const entries = jobs
      .filter(({ record }) => !taken.has(record.id))
      .map(({ record, ...place }) => ({ folder: reservation(record.id, place, record.createdAt), jobs: [] }));
    await (await this.store()).save(entries);
    return taken;
  }

  async findKey(key: string): Promise<{ id: string; identity: StoredSpec } | null> {
    for (const row of await (await this.store()).folders({ key })) {
      const folder = row.removed ? null : await load(this.engine, row);
      const identity = folder
        ? identityOf(folder.record)
        : (await this.views({ ids: [row.id] }))[0]?.identity;
      if (identity) return { id: row.id, identity };
    }
    return null;
  }

  /** The folders are the truth, so an index that cannot be written is worth a warning and no more. */
  async save(stale: readonly Folder[]): Promise<void> {
    const now = this.engine.world.now();
    const folders = stale.map((folder) => latest(this.engine, folder));
    const entries = folders.flatMap((folder) => {
      const saved = this.#saved.get(folder.record.id);
      const isSame = saved?.revision === folder.revision;
      if (
        isSame &&
        saved.folder &&
        saved.active &&
        folder.progress.tasks.every((task) => task.at(-1)?.state !== "LOST")
      )
        return [];
      const row = folderRow(folder, now);
      if (isSame && saved.active === row.active) return [];
      const jobs = jobsIn(folder).filter((index) => !isUnchanged(saved?.folder, folder, index));
      return [{ folder: row, jobs: jobs.map((index) => jobRow(folder, index)), source: folder }];
    });
    if (!entries.length) return;
    try {
      await (await this.store()).save(entries);
      for (const { folder, source } of entries) this.#saved.set(folder.id, { ...folder, folder: source });
    } catch (error) {
      if (!(error instanceof StoreError)) throw error;
      this.engine.warn(error.message);
    }
  }

  /** Notes a folder of jobs outside the home, so that a repair can find it. */
  async rememberRoot(root: Place): Promise<void> {
    if (root.host === null && root.dir === `${this.home}/jobs`) return;
    const host = this.engine.hostOf(null);
    const text = JSON.stringify(root);
    const path = `${this.home}/roots/${digest(text)}.json`;
    if (await host.stat(path)) return;
    await host.makeDirectory(`${this.home}/roots`);
    await host.write(path, text, { durable: true });
  }

  #noted(rows: FolderRow[]): FolderRow[] {
    for (const { id, revision, active } of rows) {
      const saved = this.#saved.get(id);
      this.#saved.set(id, {
        revision,
        active,
        folder: saved?.revision === revision ? saved.folder : undefined,
      });
    }
    return rows;
  }
}

function isUnchanged(before: Folder | undefined, after: Folder, index: number | null): boolean {
  if (!before || index === null || before.progress.tasks[index] !== after.progress.tasks[index]) return false;
  return (["warnings", "throttle", "satisfied"] as const).every(
    (key) => before.progress[key] === after.progress[key],
  );
}
