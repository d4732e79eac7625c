import { readFileSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { digest } from "../digest.ts";

const IMPORT = /\b(?:from|import|require)\s*\(?\s*["'](\.{1,2}\/[^"']*)["']/g;

/** A digest of a module, and of each file that it imports by a relative path, however indirectly. */
export function digestSources(file: string, digests: Record<string, string> = {}): Record<string, string> {
  if (file in digests) return digests;
  const text = readFileSync(file, "utf8");
  digests[file] = digest(text);
  for (const imported of importsIn(text, file)) digestSources(imported, digests);
  return digests;
}

/** The first of the files that is no longer as it was. */
export function findEdited(digests: Readonly<Record<string, string>>): string | undefined {
  return Object.keys(digests).find(
    (file) => !isFile(file) || digest(readFileSync(file, "utf8")) !== digests[file],
  );
}

function importsIn(text: string, file: string): string[] {
  return [...text.matchAll(IMPORT)].flatMap(([, written = ""]) => {
    const path = resolve(dirname(file), written);
    const endings = ["", ".ts", ".js", ".mjs", "/index.ts", "/index.js"];
    return [...endings.map((ending) => path + ending), path.replace(/js$/, "ts")].find(isFile) ?? [];
  });
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
