import { type KeyPath, SpecError } from "../errors.ts";
import { camelCase } from "../key-case.ts";
import { formatPath } from "../key-path.ts";
import { MAX_CHARACTERS, MAX_DEPTH, MAX_VALUES, TOO_DEEP, TOO_MANY } from "./limits.ts";
import type { Tree } from "./tree.ts";

/** Keys for which `~` is the home folder, and not YAML's other word for null. */
const FOLDER_KEYS = ["cwd", "jobsDir"];

/** Maps whose keys the user chooses, and in which null is no value. */
const OPEN_MAPS = ["env", "native"];

/** Plain data, in which every scalar is text, except under `metadata`. */
export function toValue(root: Tree, fileName: string): unknown {
  let [values, characters] = [0, 0];

  function visit(tree: Tree, path: KeyPath): unknown {
    values += 1;
    characters += (tree.kind === "text" ? tree.text.length : 0) + String(path.at(-1)).length;
    if (values > MAX_VALUES || characters > MAX_CHARACTERS)
      throw new SpecError(TOO_MANY, { place: fileName });
    if (path.length > MAX_DEPTH) throw new SpecError(TOO_DEEP, { place: `${fileName}:${tree.line}` });
    const problem = findMisreading(tree, path);
    if (problem)
      throw new SpecError(problem, { path, place: `${fileName}:${tree.line}: ${formatPath(path)}` });

    if (tree.kind === "text") return tree.quoted ? tree.text : readUnquoted(tree.text, path);
    if (tree.kind === "list") return tree.items.map((item, at) => visit(item, [...path, at]));
    const entries = [...tree.entries].map(([key, { value }]) => [key, visit(value, [...path, key])] as const);
    // Other nulls are left for the schema, which can then refuse a mistyped key such as {mem:4G} or {A=1}.
    const isOpen = OPEN_MAPS.includes(String(path.at(-1)));
    return Object.fromEntries(
      entries.filter(([key, value]) => !(isOpen && value === null && /^\w+$/.test(key))),
    );
  }

  return visit(root, []);
}

function readUnquoted(text: string, path: KeyPath): string | number | boolean | null {
  const key = path.at(-1);
  if (typeof key !== "number") {
    if (/^(null|Null|NULL|)$/.test(text)) return null;
    if (text === "~" && !FOLDER_KEYS.includes(camelCase(key ?? ""))) return null;
  }
  if (!path.slice(0, -1).includes("metadata")) return text;
  if (/^(true|false)$/i.test(text)) return text.toLowerCase() === "true";
  return Number.isFinite(Number(text)) && String(Number(text)) === text ? Number(text) : text;
}

/** Valid YAML that does not say what its writer meant. */
function findMisreading(tree: Tree, path: KeyPath): string | null {
  if (path.slice(0, -1).includes("metadata")) return null;
  if (tree.kind === "list") return tree.inBrackets ? findSplitCall(tree.items) : null;
  if (tree.kind === "text") return null;
  const isWord = ["cmd", "args"].includes(String(path.at(-2))) && typeof path.at(-1) === "number";
  return isWord && tree.entries.size === 0 ? 'YAML reads a bare {} as a map. Put it in quotes: "{}".' : null;
}

/** `[bump_mem(2x, max=8G)]` is a list of two. */
function findSplitCall(items: readonly Tree[]): string | null {
  const words = items.map((item) => (item.kind === "text" && !item.quoted ? item.text : ""));
  const first = words.findIndex((word) => /\w\(/.test(word.slice(word.lastIndexOf(")") + 1)));
  const last = words.findIndex((word, at) => at > first && word.includes(")"));
  if (first < 0 || last < 0) return null;
  const whole = words.slice(first, last + 1).join(", ");
  return `YAML splits ${whole} at its comma. Put it in quotes: ${JSON.stringify(whole)}.`;
}
