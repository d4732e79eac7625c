import { posix } from "node:path";
import type { FolderRow } from "@hpc/store";
import type { CleanupResult, Retention } from "../api.ts";
import { loadOrWarn, placeKey } from "../engine/update.ts";
import { DRAFT_PREFIX } from "../folder/folder.ts";
import { millisecondsOf } from "../settings.ts";
import type { Catalog } from "./catalog.ts";
import { rootsOf } from "./rebuild.ts";
import { folderRow } from "./rows.ts";

const DRAFT_MS = 24 * 3_600_000;

/** Removes old folders and records. A folder goes only when it is itself read to be ours, ended and old. */
export async function cleanup(
  catalog: Catalog,
  retention: Retention,
  dryRun: boolean,
): Promise<CleanupResult> {
  const { engine } = catalog;
  const store = await catalog.store();
  const now = engine.world.now();
  const folderLimit = now - millisecondsOf("retention.folders", retention.folders ?? "30d");
  // A folder with no record could never be found again.
  const recordLimit = Math.min(
    folderLimit,
    now - millisecondsOf("retention.records", retention.records ?? "90d"),
  );
  const isOld = ({ active, finishedAt, failed }: FolderRow) =>
    !active &&
    finishedAt !== null &&
    finishedAt <= (failed && (retention.keepFailed ?? true) ? recordLimit : folderLimit);

  const live = (await catalog.open({ active: true })).filter(
    (folder) => folderRow(folder, now).finishedAt === null,
  );
  const needed = new Set(live.flatMap((folder) => folder.record.upstreams.map(placeKey)));
  const result: CleanupResult = { folders: [], records: [] };
  for (const row of await store.folders({ finishedBefore: folderLimit + 1 })) {
    if (!isOld(row) || needed.has(placeKey(row))) continue;
    const host = engine.hostOf(row.host);
    const folder = row.removed ? null : await loadOrWarn(engine, row);
    if (engine.unreadable.has(row.dir)) continue;
    if (folder) {
      if (folder.record.id !== row.id || !isOld(folderRow(folder, now))) continue;
      result.folders.push({ id: row.id, jobDir: row.dir });
      if (!dryRun) {
        // Renamed first, so that a kill leaves no half of a job.
        const aside = `${posix.dirname(row.dir)}/${DRAFT_PREFIX}${row.id}-${now}`;
        if (await host.rename(row.dir, aside)) await host.remove(aside);
        engine.folders.delete(placeKey(row));
      }
    }
    if ((row.finishedAt as number) <= recordLimit) result.records.push(row.id);
  }
  // The user removed these folders while their jobs were active.
  for (const row of await store.folders({ active: true })) {
    const isGone = !engine.folders.has(placeKey(row)) && !engine.unreadable.has(row.dir);
    if (isGone && row.revision > 0 && row.createdAt <= Math.min(recordLimit, now - DRAFT_MS))
      result.records.push(row.id);
  }
  if (dryRun) return result;

  await store.markRemoved(result.folders.map(({ id }) => id));
  await store.forget(result.records);
  await removeDrafts(catalog, now);
  return result;
}

/** What killed processes left of folders that they were making or removing. */
async function removeDrafts({ engine, home }: Catalog, now: number): Promise<void> {
  for (const root of (await rootsOf(engine, home)).filter((each) => each.host === null)) {
    const host = engine.hostOf(root.host);
    for (const name of ((await host.list(root.dir)) ?? []).filter((each) => each.startsWith(DRAFT_PREFIX))) {
      const found = await host.stat(`${root.dir}/${name}`);
      if (found && now - found.modifiedAt > DRAFT_MS) await host.remove(`${root.dir}/${name}`);
    }
  }
}
