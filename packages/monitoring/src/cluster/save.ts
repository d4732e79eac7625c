import { existsSync, lstatSync, mkdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { type SavedOutput, type Scheduler, SpecError, StoreError } from "@hpc/core";
import { FORMAT, fileName, MANIFEST, type Manifest, readManifest } from "./manifest.ts";
import type { SavedSnapshot } from "./view.ts";

interface Origin {
  scheduler: Scheduler;
  options: unknown;
  user: string;
  takenAt: Date;
}

/** Replaces what an earlier save put in the folder, and touches nothing else. */
export function saveOutput(given: string, output: SavedOutput, origin: Origin): SavedSnapshot {
  if (!given) throw new SpecError("The folder's name is empty. Give one, like snapshot.");
  const folder = resolve(given);
  const files = Object.keys(output).map((name) => fileName.parse(name));
  const old = readManifest(folder)?.files ?? [];
  const { scheduler, options, user } = origin;
  const takenAt = origin.takenAt.toISOString();
  const manifest: Manifest = {
    format: FORMAT,
    scheduler: scheduler.name,
    options,
    user,
    takenAt,
    files,
    complete: true,
  };
  const interim = { ...manifest, files: [...new Set([...old, ...files])], complete: false };
  const steps = [
    [MANIFEST, JSON.stringify(interim)] as const,
    ...Object.entries(output),
    [MANIFEST, `${JSON.stringify(manifest, null, 2)}\n`] as const,
  ].map(([name, text]) => ({
    path: join(folder, name),
    draft: join(folder, `.draft-${crypto.randomUUID()}`),
    text,
  }));

  try {
    makeFolder(folder);
    const taken = files.find(
      (name) => !old.includes(name) && lstatSync(join(folder, name), { throwIfNoEntry: false }),
    );
    if (taken)
      throw new SpecError(`has a file ${taken} that hpc did not save. Name another folder.`, {
        place: given,
      });
    // All is written before anything is replaced, so a full disk leaves the old output whole.
    for (const { draft, text } of steps) writeFileSync(draft, text, { mode: 0o600 });
    for (const [at, { draft, path }] of steps.entries()) {
      renameSync(draft, path);
      if (at === 0) for (const name of old) rmSync(join(folder, name), { force: true });
    }
  } catch (error) {
    if (error instanceof SpecError) throw error;
    for (const { draft } of steps) discard(draft);
    throw new StoreError(
      `Cannot save in ${given} (${(error as Error).message}). Name a folder that you can write to.`,
    );
  }
  return { folder, scheduler: scheduler.name, takenAt, files };
}

/** Node's recursive `mkdir` spins for ever where a folder that exists refuses with ENOENT, as /proc does. */
function makeFolder(path: string): void {
  if (existsSync(path)) return;
  makeFolder(dirname(path));
  mkdirSync(path, { mode: 0o700 });
}

function discard(path: string): void {
  try {
    rmSync(path);
  } catch {}
}
