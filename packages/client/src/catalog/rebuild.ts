import { HpcError } from "@hpc/core";
import type { Store } from "@hpc/store";
import type { RepairResult } from "../api.ts";
import type { Engine } from "../engine/engine.ts";
import { readFolder } from "../folder/folder.ts";
import type { Place } from "../folder/record.ts";
import { ID_PATTERN } from "../submit/create.ts";
import { folderRow, jobRow, jobsIn } from "./rows.ts";

const FOLDERS_PER_TRANSACTION = 500;

/** Enters every job folder into the index. Records of jobs whose folders were cleaned up are left as they are. */
export async function rebuild(
  engine: Engine,
  home: string,
  store: Store,
): Promise<Omit<RepairResult, "backup">> {
  const result = { jobs: 0, skipped: [] as RepairResult["skipped"] };
  const tolerate = async <Value>(jobDir: string, read: () => Promise<Value>) => {
    try {
      return await read();
    } catch (error) {
      if (!(error instanceof HpcError)) throw error;
      result.skipped.push({ jobDir, message: error.message });
      return null;
    }
  };

  for (const root of await rootsOf(engine, home)) {
    const names = (await tolerate(root.dir, () => engine.hostOf(root.host).list(root.dir))) ?? [];
    const dirs = names.filter((name) => ID_PATTERN.test(name)).map((name) => `${root.dir}/${name}`);
    for (let at = 0; at < dirs.length; at += FOLDERS_PER_TRANSACTION) {
      const part = dirs.slice(at, at + FOLDERS_PER_TRANSACTION);
      const folders = await Promise.all(
        part.map((dir) => tolerate(dir, () => readFolder(engine.hostOf(root.host), dir))),
      );
      const entries = folders
        .filter((folder) => folder !== null)
        .map((folder) => ({
          folder: folderRow(folder, engine.world.now()),
          jobs: jobsIn(folder).map((index) => jobRow(folder, index)),
        }));
      await store.save(entries);
      for (const { jobs } of entries) result.jobs += jobs.length;
    }
  }
  return result;
}

/** Every folder that holds job folders. */
export async function rootsOf(engine: Engine, home: string): Promise<Place[]> {
  const host = engine.hostOf(null);
  const names = ((await host.list(`${home}/roots`)) ?? []).filter((name) => name.endsWith(".json"));
  const texts = await Promise.all(names.map((name) => host.readText(`${home}/roots/${name}`)));
  return [
    { host: null, dir: `${home}/jobs` },
    ...texts.flatMap((text): Place[] => (text ? [JSON.parse(text)] : [])),
  ];
}
