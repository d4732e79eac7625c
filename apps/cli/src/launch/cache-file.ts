// A cache file is a line of JSON that lists the parts, then the parts, then all that again: V8 would run
// damaged code, and comparing two copies is quicker than loading Node's checksums.
// It only saves time, so no trouble with it is ever reported.
import {
  closeSync,
  constants,
  existsSync,
  fstatSync,
  mkdirSync,
  openSync,
  readFileSync,
  renameSync,
  statSync,
  unlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname, isAbsolute, join } from "node:path";

type Parts = Map<string, Buffer>;

/** Null where there is to be no cache. */
export function cachePath(name: string): string | null {
  const { XDG_CACHE_HOME = "", HOME = "", NODE_DISABLE_COMPILE_CACHE } = process.env;
  const root = isAbsolute(XDG_CACHE_HOME) ? XDG_CACHE_HOME : join(HOME, ".cache");
  return isAbsolute(root) && !NODE_DISABLE_COMPILE_CACHE ? join(root, "hpc", "code", name) : null;
}

/** Null unless the file is whole, bears the stamp, and can be written by this user alone. */
export function readCache(path: string, stamp: string): Parts | null {
  try {
    const bytes = readPrivate(path);
    if (!bytes?.subarray(0, bytes.length / 2).equals(bytes.subarray(bytes.length / 2))) return null;
    let end = bytes.indexOf("\n") + 1;
    const header = JSON.parse(bytes.toString("utf8", 0, end));
    if (header.stamp !== stamp) return null;
    const parts: Parts = new Map();
    for (const [name, size] of header.sizes as [string, number][]) {
      parts.set(name, bytes.subarray(end, end + size));
      end += size;
    }
    return parts;
  } catch {
    return null;
  }
}

/** Replaces the file whole, so of rival writers the last wins. `make` is called once there is a place. */
export function writeCache(path: string, stamp: string, make: () => Parts): void {
  const draft = `${path}.${Math.random().toString(36).slice(2)}.tmp`;
  try {
    makeOwnFolder(dirname(path), 3);
    writeFileSync(draft, "", { mode: 0o600, flag: "wx" });
    try {
      writeFileSync(draft, pack(stamp, make()));
      renameSync(draft, path);
    } catch {
      unlinkSync(draft);
    }
  } catch {}
}

function pack(stamp: string, parts: Parts): Buffer {
  const sizes = [...parts].map(([name, part]) => [name, part.length]);
  const copy = [Buffer.from(`${JSON.stringify({ stamp, sizes })}\n`), ...parts.values()];
  return Buffer.concat([...copy, ...copy]);
}

function readPrivate(path: string): Buffer | null {
  const file = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    const { uid, mode } = fstatSync(file);
    return uid === process.geteuid?.() && !(mode & 0o022) ? readFileSync(file) : null;
  } finally {
    closeSync(file);
  }
}

/** Makes at most `levels` folders, so never a home, and none in the home that `sudo` may have left set. */
function makeOwnFolder(path: string, levels: number): void {
  if (levels > 0 && !existsSync(path)) {
    makeOwnFolder(dirname(path), levels - 1);
    mkdirSync(path, { mode: 0o700, recursive: true });
  }
  if (statSync(path).uid !== process.geteuid?.()) throw new Error(`${path} is another user's.`);
}
