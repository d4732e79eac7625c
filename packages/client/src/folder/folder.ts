import { posix } from "node:path";
import { type Host, StoreError } from "@hpc/core";
import { layout } from "./layout.ts";
import { decodeProgress, encodeProgress, type Progress } from "./progress.ts";
import { FOLDER_FORMAT, type JobRecord, type Place } from "./record.ts";

// A job's progress is changed without locks, so that no kill can leave one behind. `state/` holds VERSION.json
// and one empty file named head.VERSION. A writer adds a new VERSION.json, then renames the head that it read.
// Rename is atomic on every cluster file system, so of several writers exactly one finds that head still there.

/** A job's folder as it was at one moment. */
export interface Folder extends Place {
  record: JobRecord;
  progress: Progress;
  revision: number;
  /** The revision and a random part, which tells rival writers apart. */
  version: string;
  /** Files in `state/` that the next writer may remove. */
  litter: readonly string[];
}

/** A listing can miss a file that is being renamed, and a file can go between the listing and the reading. */
const READS = 20;

/** Null when there is no such folder. What is unchanged since `known` is not read again. */
export async function readFolder(host: Host, dir: string, known?: Folder): Promise<Folder | null> {
  for (let read = 0; read < READS; read++) {
    const names = await host.list(layout.state(dir));
    if (!names) {
      // A rival may have made the folder since the listing.
      if (await host.stat(layout.record(dir))) continue;
      return null;
    }
    const heads = names.filter((name) => name.startsWith("head.")).map((name) => name.slice("head.".length));
    const version = heads.sort((a, b) => revisionOf(b) - revisionOf(a))[0];
    if (!version) continue;
    if (version === known?.version) return known;

    const [record, text] = await Promise.all([
      known?.record ?? readRecord(host, dir),
      host.readText(`${layout.state(dir)}/${version}.json`),
    ]);
    if (text === null) continue;
    const revision = revisionOf(version);
    const litter = names.filter((name) => revisionOf(name) <= revision);
    return {
      host: host.alias,
      dir,
      record,
      progress: parse(dir, text, decodeProgress),
      revision,
      version,
      litter,
    };
  }
  await readRecord(host, dir);
  return damaged(dir, "its state is missing");
}

/** Null when another writer came first: read the folder again, and decide again. */
export async function commitFolder(host: Host, folder: Folder, progress: Progress): Promise<Folder | null> {
  const state = layout.state(folder.dir);
  const revision = folder.revision + 1;
  const version = `${revision}-${nonce()}`;
  try {
    await host.write(`${state}/${version}.json`, encodeProgress(progress), { durable: true });
  } catch (error) {
    // A rival that is further on removes a half-written file as litter.
    if (await host.stat(`${state}/head.${folder.version}`)) throw error;
    return null;
  }
  const head = `${state}/head.${version}`;
  // NFS can repeat a rename whose reply was lost, and then reports the repeat's failure.
  if (!(await host.rename(`${state}/head.${folder.version}`, head)) && !(await host.stat(head))) {
    await host.remove(`${state}/${version}.json`);
    return null;
  }
  await Promise.all(folder.litter.map((name) => host.remove(`${state}/${name}`)));
  return { ...folder, progress, revision, version, litter: [`${version}.json`] };
}

/** The folder appears whole or not at all. Null when one of that name is already there. */
export async function createFolder(
  host: Host,
  dir: string,
  contents: {
    record: JobRecord;
    progress: Progress;
    environment?: object;
    files?: Readonly<Record<string, string>>;
  },
): Promise<Folder | null> {
  const { record, progress, environment, files } = contents;
  const version = `1-${nonce()}`;
  const draft = `${posix.dirname(dir)}/${DRAFT_PREFIX}${record.id}-${version}`;
  try {
    await Promise.all([
      host.makeDirectory(layout.state(draft)),
      files && host.makeDirectory(layout.files(draft)),
    ]);
    await Promise.all([
      host.write(layout.record(draft), `${JSON.stringify(record)}\n`, { durable: true }),
      host.write(`${layout.state(draft)}/${version}.json`, encodeProgress(progress), { durable: true }),
      ...Object.entries(files ?? {}).map(([name, text]) =>
        host.write(`${layout.files(draft)}/${name}`, text),
      ),
      host.write(`${layout.state(draft)}/head.${version}`, ""),
      environment && host.write(layout.environment(draft), JSON.stringify(environment), { durable: true }),
    ]);
    if ((await host.rename(draft, dir)) || (await host.stat(`${layout.state(dir)}/head.${version}`))) {
      return { host: host.alias, dir, record, progress, revision: 1, version, litter: [`${version}.json`] };
    }
  } catch (error) {
    await host.remove(draft).catch(() => {});
    throw error;
  }
  await host.remove(draft);
  return null;
}

/** Starts the name of a folder that is being made or removed. */
export const DRAFT_PREFIX = ".hpc-draft-";

async function readRecord(host: Host, dir: string): Promise<JobRecord> {
  const text = (await host.readText(layout.record(dir))) ?? damaged(dir, "it has no job.json");
  const record: JobRecord = parse(dir, text, JSON.parse);
  if (record?.format > FOLDER_FORMAT) {
    throw new StoreError(
      `${dir} was written by a newer hpc (format ${record.format}), and is left alone. Upgrade hpc.`,
    );
  }
  return record?.format === FOLDER_FORMAT ? record : damaged(dir, "its job.json is not a job's");
}

function parse<Value>(dir: string, text: string, read: (text: string) => Value): Value {
  try {
    return read(text);
  } catch {
    return damaged(dir, "a file in it is not valid JSON");
  }
}

function damaged(dir: string, why: string): never {
  throw new StoreError(`The job folder ${dir} is damaged: ${why}. Restore it from a backup, or remove it.`);
}

function revisionOf(version: string): number {
  return Number.parseInt(version, 10);
}

function nonce(): string {
  return Math.random().toString(36).slice(2, 12);
}
