import { StoreError } from "@hpc/core";
import type { Folder } from "../folder/folder.ts";
import { layout } from "../folder/layout.ts";
import { current } from "../folder/progress.ts";
import type { Place } from "../folder/record.ts";
import { isLive } from "./batches.ts";
import type { Engine } from "./engine.ts";
import { loadOrWarn, placeKey } from "./update.ts";

/** Reads these folders, and with them every unfinished job that they wait for or that waits for them. */
export async function loadConnected(
  engine: Engine,
  places: readonly Place[],
  { dependants = true } = {},
): Promise<Folder[]> {
  const seen = new Set<string>();
  const found: Folder[] = [];
  for (let queue = places, isRoot = true; queue.length; isRoot = false) {
    const fresh = queue.filter((place) => !seen.has(placeKey(place)) && seen.add(placeKey(place)));
    const read = await Promise.all(fresh.map((place) => loadOrWarn(engine, place)));
    const folders = read.filter(
      (folder): folder is Folder =>
        folder !== null && (isRoot || folder.progress.tasks.map(current).some(isLive)),
    );
    for (const folder of folders) found.push(folder);
    const below = dependants ? await Promise.all(folders.map((folder) => dependantsOf(engine, folder))) : [];
    const above = folders.map(({ record, progress }) =>
      record.upstreams.filter((_, at) => !progress.satisfied.includes(at)),
    );
    queue = [...above.flat(), ...below.flat()];
  }
  return found;
}

/** None when the folder cannot be read just now. */
export async function dependantsOf(engine: Engine, folder: Place): Promise<Place[]> {
  const host = engine.hostOf(folder.host);
  try {
    const names = ((await host.list(layout.dependants(folder.dir))) ?? []).filter((name) =>
      /^\w+$/.test(name),
    );
    const texts = await Promise.all(
      names.map((name) => host.readText(`${layout.dependants(folder.dir)}/${name}`)),
    );
    return texts.flatMap((text): Place[] => (text ? [JSON.parse(text)] : []));
  } catch (error) {
    if (error instanceof StoreError) return [];
    throw error;
  }
}
