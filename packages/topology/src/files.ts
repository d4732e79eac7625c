import { readdir, stat } from "node:fs/promises";
import { basename, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { ConfigError } from "@hpc/core";

export const EXTENSION = /\.(ya?ml|json)$/i;

/** Our own presets. Each build copies the repository's folder to the side of the built code. */
export function shippedFolder(): string {
  const folder = import.meta.url.endsWith(".ts") ? "../../../presets" : "presets";
  return fileURLToPath(new URL(folder, import.meta.url));
}

/** The files that these files and folders hold, in order. */
export async function findFiles(paths: readonly string[]): Promise<string[]> {
  const found = await Promise.all(paths.map((path) => filesAt(resolve(path))));
  return [...new Set(found.flat())];
}

export function stemOf(file: string): string {
  return basename(file).replace(EXTENSION, "");
}

export function unreadable(path: string, error: unknown): ConfigError {
  const { code, message } = error as NodeJS.ErrnoException;
  const reasons: Record<string, string> = {
    ENOENT: "it does not exist. Check the path.",
    EISDIR: "it is a folder. Name a file in it.",
    EACCES: "permission is denied. Check who may read it.",
  };
  return new ConfigError(`Cannot read the preset ${path}: ${reasons[code ?? ""] ?? message}`);
}

async function filesAt(path: string): Promise<string[]> {
  try {
    if (!(await stat(path)).isDirectory()) return [path];
    const names = (await readdir(path)).filter((name) => EXTENSION.test(name) && !name.startsWith("."));
    return names.sort().map((name) => join(path, name));
  } catch (error) {
    throw unreadable(path, error);
  }
}
