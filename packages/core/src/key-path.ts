/** Where a value sits in a document: `["retry", "backoff", "max"]`, `["onOom", 0]`. */
export type KeyPath = readonly (string | number)[];

/** Writes a path like `retry.backoff` or `onOom[0]`. */
export function formatPath(path: KeyPath): string {
  return path.map((key, at) => (typeof key === "number" ? `[${key}]` : at ? `.${key}` : key)).join("");
}
