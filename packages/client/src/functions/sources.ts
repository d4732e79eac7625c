import { createHash } from "node:crypto";
import { readFileSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";

/** The digest of each file, by its path. */
export type Sources = Record<string, string>;

const RELATIVE_IMPORT = /\b(?:from|import|require)\s*\(?\s*(["'`])(\.\.?(?:\/[^"'`\n]*)?)\1/g;
const EXTENSIONS = [".js", ".mjs", ".cjs", ".ts", ".tsx", ".mts", ".cts", ".json"];

/** A module, and the files that it imports by relative paths, at any depth. */
export function readSources(module: string): Sources {
  const sources: Sources = {};
  const files = new Set([module]);
  for (const file of files) {
    const bytes = readFileSync(file);
    sources[file] = digestOf(bytes);
    if (!/\.[cm]?[jt]sx?$/.test(file)) continue;
    for (const [, , specifier = ""] of bytes.toString().matchAll(RELATIVE_IMPORT)) {
      for (const found of filesAt(resolve(dirname(file), specifier))) files.add(found);
    }
  }
  return sources;
}

/** The first file that is no longer as it was. */
export function findChange(sources: Sources): { file: string; isGone: boolean } | undefined {
  for (const [file, digest] of Object.entries(sources)) {
    if (!isFile(file)) return { file, isGone: true };
    if (digestOf(readFileSync(file)) !== digest) return { file, isGone: false };
  }
}

/** The files that an import of `path` may mean. Loaders differ in which they prefer, so all count. */
function filesAt(path: string): string[] {
  const named = [...new Set([path, path.replace(/\.([cm]?)js(x?)$/, ".$1ts$2")])].filter(isFile);
  if (named.length) return named;
  return EXTENSIONS.flatMap((extension) => [path + extension, `${path}/index${extension}`]).filter(isFile);
}

function isFile(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;
  } catch {
    return false;
  }
}

function digestOf(bytes: Uint8Array): string {
  return createHash("sha256").update(bytes).digest("hex");
}
