import { StoreError } from "@hpc/core";
import type { FolderRow, Store } from "@hpc/store";
import type { Engine } from "../engine/engine.ts";
import { load } from "../engine/update.ts";
import type { Place } from "../folder/record.ts";
import { ID_PATTERN } from "../submit/create.ts";
import { folderRow } from "./rows.ts";

// Code on compute nodes never opens the index. It finds a job by its id alone, and leaves a note in the home's
// inbox for each job that it starts or revives. The next client that has the index takes them from there.

/** Stands in for the index. It knows only the jobs that it has been asked about. */
export function folderStore(engine: Engine, home: string, jobsDir: () => Promise<string>): Store {
  const known = new Map<string, FolderRow>();
  const host = engine.hostOf(null);
  const announce = async ({ id, dir }: Pick<FolderRow, "id" | "dir">) => {
    await host.makeDirectory(inbox(home));
    await host.write(`${inbox(home)}/${id}-${engine.world.now()}.json`, JSON.stringify({ id, dir }));
  };
  const read = async (id: string) => {
    const folder = ID_PATTERN.test(id)
      ? await load(engine, { host: null, dir: `${await jobsDir()}/${id}` })
      : null;
    if (folder) known.set(id, folderRow(folder, engine.world.now()));
    return folder ? [known.get(id) as FolderRow] : [];
  };
  const refuse = () =>
    Promise.reject(new StoreError("This needs the index, which this client was made without."));

  return {
    readOnly: false,
    created: false,
    async save(entries) {
      for (const { folder } of entries) {
        if (folder.revision === 0) await announce(folder);
        else known.set(folder.id, folder);
      }
    },
    async folders({ ids, active, unsettled, key, finishedBefore }) {
      if (finishedBefore !== undefined) return refuse();
      if (ids) return (await Promise.all(ids.map(read))).flat();
      return [...known.values()].filter(
        (row) => (!active || row.active) && (!unsettled || row.unsettled) && (key ?? row.key) === row.key,
      );
    },
    jobs: async () => [],
    findFolders: async () => [],
    findBySchedulerId: async () => [],
    async wake(ids) {
      for (const row of (await Promise.all(ids.map(read))).flat()) await announce(row);
    },
    markRemoved: refuse,
    forget: refuse,
    close() {},
  };
}

/** Enters the jobs in the inbox as active, so that they are read like any other. */
export async function emptyInbox(engine: Engine, home: string, store: Store): Promise<void> {
  const host = engine.hostOf(null);
  const names = ((await host.list(inbox(home))) ?? []).filter((name) => name.endsWith(".json"));
  if (!names.length || store.readOnly) return;
  const now = engine.world.now();
  for (const name of names) {
    const text = await host.readText(`${inbox(home)}/${name}`);
    if (text === null) continue;
    const { id, dir } = JSON.parse(text);
    await store.save([{ folder: reservation(id, { host: null, dir }, now), jobs: [] }]);
    await store.wake([id]);
    await host.remove(`${inbox(home)}/${name}`);
  }
}

/** The row of a job whose folder is yet to be read, and may be yet to be written. */
export function reservation(id: string, { host, dir }: Place, createdAt: number): FolderRow {
  const flags = { active: true, unsettled: true, failed: false, removed: false };
  return { id, dir, host, key: null, revision: 0, createdAt, finishedAt: null, ...flags };
}

function inbox(home: string): string {
  return `${home}/inbox`;
}
