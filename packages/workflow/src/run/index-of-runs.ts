import { randomBytes } from "node:crypto";
import { mkdir, readdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { posix } from "node:path";
import { NotFoundError } from "@hpc/core";
import { inChunks } from "../cache/files.ts";
import { RUN_FORMAT, type RunRecord } from "./folder.ts";
import { realPathOf } from "./record.ts";
import type { Session } from "./session.ts";
import { type RunStatus, statusOf } from "./status.ts";

/** A note in the home of where a run lives, and of its state when a command last looked. */
export type Pointer = Pick<
  RunRecord,
  "format" | "id" | "runDir" | "userHome" | "number" | "createdAt" | "settings"
> &
  Pick<RunStatus, "name" | "state">;

export async function remember(session: Session): Promise<void> {
  const { format, id, runDir, userHome, number, createdAt, settings, model } = session.run.record;
  const pointer: Pointer = {
    format,
    id,
    name: model.name,
    state: statusOf(session).state,
    runDir,
    userHome,
    number,
    createdAt,
    settings,
  };
  const folder = folderIn(settings.home as string);
  const draft = `${folder}/${randomBytes(6).toString("hex")}.tmp`;
  await mkdir(folder, { recursive: true, mode: 0o700 });
  await writeFile(draft, JSON.stringify(pointer), { mode: 0o600 });
  await rename(draft, `${folder}/${id}.json`);
}

export function forget(home: string, id: string): Promise<void> {
  return rm(`${folderIn(home)}/${id}.json`, { force: true });
}

/** Oldest first. */
export async function readPointers(home: string): Promise<Pointer[]> {
  const names = (await readdir(folderIn(home)).catch(() => [])).filter((name) => name.endsWith(".json"));
  const read = (name: string): Promise<Pointer | null> =>
    readFile(`${folderIn(home)}/${name}`, "utf8")
      .then(JSON.parse)
      .catch(() => null);
  const pointers = (await inChunks(names, read)).filter(
    (pointer): pointer is Pointer => pointer?.format === RUN_FORMAT,
  );
  return pointers.sort((a, b) => a.createdAt.localeCompare(b.createdAt));
}

/** By id; or the latest with that folder or workflow's name; or by a unique start or end of an id. With no name, the latest. */
export function findPointer(pointers: readonly Pointer[], name: string | undefined): Pointer {
  const dirs = name ? [name, realPathOf(name)] : [];
  const isOnHost = ({ runDir, userHome, settings }: Pointer) =>
    name && settings.host && runDir === posix.resolve(userHome, name.replace(/^~\//, ""));
  const exact =
    pointers.findLast(({ id }) => name === undefined || id === name) ??
    pointers.findLast((pointer) => dirs.includes(pointer.runDir) || isOnHost(pointer)) ??
    pointers.findLast((pointer) => pointer.name === name);
  const found = exact
    ? [exact]
    : pointers.filter(({ id }) => name && (id.startsWith(name) || id.endsWith(`-${name}`)));
  if (found.length > 1) {
    const ids = found.slice(-5).map(({ id }) => id);
    throw new NotFoundError(`${JSON.stringify(name)} could be any of ${ids.join(", ")}. Give the whole id.`);
  }
  if (found[0]) return found[0];
  throw new NotFoundError(
    name === undefined
      ? "There is no run yet."
      : `There is no run ${JSON.stringify(name)}. See yours with hpc flow runs.`,
  );
}

function folderIn(home: string): string {
  return `${home}/workflows/runs`;
}
