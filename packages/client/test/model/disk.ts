import { posix } from "node:path";
import { StoreError } from "@hpc/core";

/** A file system in memory: a text for each file, a set of names for each folder. */
export function createDisk() {
  const nodes = new Map<string, string | Set<string>>([["/", new Set()]]);
  const parent = (path) => nodes.get(posix.dirname(path)) as Set<string> | undefined;
  const put = (path, node) => {
    if (!parent(path)) throw new Error(`no folder for ${path}`);
    nodes.set(path, node);
    parent(path).add(posix.basename(path));
  };
  const disk = {
    /** For hpc's own writes. Jobs still find room for their receipts. */
    isFull: false,
    text: (path) => (typeof nodes.get(path) === "string" ? (nodes.get(path) as string) : null),
    list: (path) => (nodes.get(path) instanceof Set ? [...nodes.get(path)] : null),
    has: (path) => nodes.has(path),
    write: put,
    append: (path, text) => put(path, (disk.text(path) ?? "") + text),
    makeDirectory(path) {
      if (nodes.has(path)) return;
      disk.makeDirectory(posix.dirname(path));
      put(path, new Set());
    },
    remove(path) {
      for (const name of disk.list(path) ?? []) disk.remove(`${path}/${name}`);
      nodes.delete(path);
      parent(path)?.delete(posix.basename(path));
    },
    rename(from, to) {
      if (!nodes.has(from) || disk.list(to)?.length) return false;
      put(to, disk.text(from) ?? new Set());
      for (const name of disk.list(from) ?? []) disk.rename(`${from}/${name}`, `${to}/${name}`);
      disk.remove(from);
      return true;
    },
  };
  return disk;
}

export type Disk = ReturnType<typeof createDisk>;

/** The disk as one process sees it. `step` comes before each call, and may never return. */
export function hostOn(disk: Disk, step: () => Promise<void>) {
  const call =
    (action) =>
    async (...args) => {
      await step();
      return action(...args);
    };
  return {
    alias: null,
    info: async () => ({ hostname: "login", user: "me", home: "/home/me" }),
    exec: async () => ({ outcome: "not-started", message: "There are no commands here." }),
    readText: call(disk.text),
    read: call((path, { start = 0 } = {}) =>
      disk.text(path) === null ? null : Buffer.from(disk.text(path)).subarray(start),
    ),
    write: call((path, text, { exclusive = false } = {}) => {
      if (exclusive && disk.has(path)) return;
      if (disk.isFull) throw new StoreError(`Cannot write ${path}: the disk is full.`);
      disk.write(path, text);
    }),
    stat: call((path) =>
      disk.has(path)
        ? { size: disk.text(path)?.length ?? 0, isDirectory: disk.text(path) === null, modifiedAt: 0 }
        : null,
    ),
    list: call(disk.list),
    makeDirectory: call(disk.makeDirectory),
    rename: call(disk.rename),
    remove: call(disk.remove),
  };
}
