import { type KeyPath, SpecError } from "../errors.ts";
import { Memory } from "../memory.ts";
import { MAX_BYTES } from "./limits.ts";
import { locate } from "./locate.ts";
import { parseTree } from "./tree.ts";
import { toValue } from "./value.ts";

/** A YAML or JSON file, read but not yet checked against a schema. */
export interface Document {
  /** Maps, lists and text. A key with no value holds null, which schemas take as absent; so does an empty file. */
  readonly value: unknown;
  /** Where a camelCase key was written, such as `job.yaml:4: mem_per_cpu`, or else the nearest key above it. */
  locate(path: KeyPath): string;
}

/**
 * Reads YAML or JSON, keeping each scalar as it was written: `1e-3`, `0123`, `3.10`, `12:00:00` and `no` stay
 * text, for a schema to convert. Throws a `SpecError` that names the line.
 */
export function readDocument(text: string, fileName: string): Document {
  if (text.length > MAX_BYTES) {
    throw new SpecError(
      `is larger than ${Memory.bytes(MAX_BYTES)}, the most for YAML or JSON. Move bulky data to a file of its own.`,
      { place: fileName },
    );
  }
  const root = parseTree(text, fileName);
  // Editors read this key to find the JSON Schema.
  if (root?.kind === "map") root.entries.delete("$schema");
  return { value: root && toValue(root, fileName), locate: (path) => locate(root, path, fileName) };
}
