import { readFileSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { digest } from "../digest.ts";

const IMPORT = /\b(?:from|import|require)\s*\(?\s*["'](\.{1,2}\/[^"']*)["']/g;
const DECLARATION =
  /^(?:export\s+)?(?:default\s+)?(?:async\s+)?(?:function\*?|class|enum|const|let|var)\s+([^=(<]*)/;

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

/**
 * The texts that a function's code reaches by name in its module: top-level declarations, and the files behind
 * relative imports. A statement is taken to start in the first column, as formatters have it.
 */
export function reachedBy(code: string, file: string): string[] {
  const left = new Set(readFileSync(file, "utf8").split(/\n(?=[A-Za-z_$]|\/[/*])/));
  const reached = [code];
  for (const text of reached) {
    const words = new Set(wordsOf(text));
    for (const statement of left) {
      const imports = importsIn(statement, file);
      const isImport = /^import\b/.test(statement);
      const names = wordsOf((isImport ? statement.split(/["']/)[0] : DECLARATION.exec(statement)?.[1]) ?? "");
      // Loaders rename all imports but the plainly named ones, so those others always count.
      const isRenamed = isImport && !/^import\s+(type\b|\{(?![^}]*\bas\b))/.test(statement);
      if (/\bdefineWorkflow\s*\(/.test(statement)) continue;
      if (!isRenamed && !names.some((name) => words.has(name))) continue;
      left.delete(statement);
      if (!isImport) reached.push(statement.trim());
      reached.push(...imports.map((each) => digest(Object.values(digestSources(each)))));
    }
  }
  return reached;
}

function wordsOf(text: string): string[] {
  return text.match(/[\p{L}_$][\p{L}\d_$]*/gu) ?? [];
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
