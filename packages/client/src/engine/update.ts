import { HpcError, StoreError } from "@hpc/core";
import { UnreachableError } from "@hpc/host";
import { Draft } from "../folder/draft.ts";
import { commitFolder, type Folder, readFolder } from "../folder/folder.ts";
import type { Place } from "../folder/record.ts";
import type { Engine } from "./engine.ts";

export function placeKey({ host, dir }: Place): string {
  return host === null ? dir : `${host}:${dir}`;
}

/** Reads a folder afresh. Null when it is gone. */
export async function load(engine: Engine, place: Place): Promise<Folder | null> {
  const folder = await readFolder(engine.hostOf(place.host), place.dir, engine.folders.get(placeKey(place)));
  engine.unreadable.delete(place.dir);
  if (folder) engine.folders.set(placeKey(place), folder);
  else engine.folders.delete(placeKey(place));
  return folder;
}

/** Null also when it cannot be read, and then `engine.unreadable` says why. */
export async function loadOrWarn(engine: Engine, place: Place): Promise<Folder | null> {
  try {
    return await load(engine, place);
  } catch (error) {
    if (!(error instanceof HpcError)) throw error;
    engine.unreadable.set(place.dir, error.message);
    // A host that is out of reach is told of with each of its jobs.
    if (!(error instanceof UnreachableError)) engine.warn(error.message);
    return null;
  }
}

/** The newest form of a folder that this process has seen. */
export function latest(engine: Engine, folder: Folder): Folder {
  return engine.folders.get(placeKey(folder)) ?? folder;
}

/**
 * Saves what `change` does to a job's progress. When another writer came first, `change` runs again on what
 * that one wrote, so it must have no effect that cannot be repeated.
 */
export async function update<Result>(
  engine: Engine,
  start: Folder,
  change: (draft: Draft, folder: Folder) => Result | Promise<Result>,
): Promise<Result> {
  for (let folder: Folder | null = latest(engine, start); folder; folder = await load(engine, start)) {
    const draft = new Draft(folder.progress);
    const result = await change(draft, folder);
    if (!draft.changed) return result;
    const learnt = { ...folder, progress: draft.progress };
    const saved = await commitFolder(engine.hostOf(folder.host), folder, draft.progress).catch((error) => {
      engine.unsaved.set(placeKey(learnt), learnt);
      throw error;
    });
    if (saved) {
      if (saved.revision > latest(engine, start).revision) engine.folders.set(placeKey(saved), saved);
      return result;
    }
  }
  throw new StoreError(`The job folder ${start.dir} has been removed.`);
}
