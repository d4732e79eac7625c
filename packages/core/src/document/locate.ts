import type { KeyPath } from "../errors.ts";
import { camelCase, snakeCase } from "../key-case.ts";
import { formatPath } from "../key-path.ts";
import { KEY_ALIASES } from "../spec-keys.ts";
import type { Tree } from "./tree.ts";

/** `file:line: key`, with the key spelled as the file spells it. */
export function locate(root: Tree | null, path: KeyPath, fileName: string): string {
  const written: (string | number)[] = [];
  let tree = root;
  let line: number | null = null;
  for (const key of path) {
    // One value may stand for a list of one.
    if (typeof key === "number" && tree?.kind === "text") break;
    const child = tree && findChild(tree, key);
    written.push(child?.key ?? (typeof key === "number" ? key : snakeCase(key)));
    line = child?.line ?? line;
    tree = child?.value ?? null;
  }
  const file = line === null ? fileName : `${fileName}:${line}`;
  return written.length ? `${file}: ${formatPath(written)}` : file;
}

function findChild(tree: Tree, key: string | number) {
  if (tree.kind === "list" && typeof key === "number") {
    const value = tree.items[key];
    return value && { key, line: value.line, value };
  }
  if (tree.kind !== "map" || typeof key === "number") return undefined;
  const aliases: Readonly<Record<string, string>> = KEY_ALIASES;
  const isMeant = (written: string) => camelCase(written) === key || aliases[written] === key;
  const written = tree.entries.has(key) ? key : ([...tree.entries.keys()].find(isMeant) ?? key);
  const entry = tree.entries.get(written);
  return entry && { key: written, ...entry };
}
