import type { Catalog } from "../catalog/catalog.ts";
import { type Ref, requireReachable } from "../catalog/names.ts";
import { placeKey } from "../engine/update.ts";
import type { Folder } from "../folder/folder.ts";

/** The tasks of one folder that an order is about. */
export interface Scope {
  folder: Folder;
  indices: number[];
  isWhole: boolean;
}

/** Jobs whose folders are gone have none. */
export function scopesOf(catalog: Catalog, refs: readonly Ref[]): Scope[] {
  const chosen = new Map<Folder, Set<number>>();
  for (const ref of requireReachable(catalog, refs)) {
    const folder = catalog.engine.folders.get(placeKey(ref));
    if (!folder) continue;
    const indices = chosen.get(folder) ?? new Set();
    for (const index of ref.index === null ? folder.progress.tasks.keys() : [ref.index]) indices.add(index);
    chosen.set(folder, indices);
  }
  return [...chosen].map(([folder, indices]) => ({
    folder,
    indices: [...indices],
    isWhole: indices.size === folder.progress.tasks.length,
  }));
}

export function listIds(jobs: readonly { id: string }[]): string {
  const ids = jobs.map(({ id }) => id);
  return ids.length > 5 ? `${ids.slice(0, 5).join(", ")} and ${ids.length - 5} more` : ids.join(", ");
}
