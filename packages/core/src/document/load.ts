import { SpecError } from "../errors.ts";
import { decodeText } from "./decode.ts";
import { MAX_BYTES } from "./limits.ts";
import { type Document, readDocument } from "./read.ts";

/** The part of `node:fs` that is needed. The caller hands it in, as this package does no I/O of its own. */
interface FileSystem {
  statSync(path: string): { isFIFO(): boolean };
  openSync(path: string, flags: "r"): number;
  readSync(file: number, buffer: Uint8Array): number;
  closeSync(file: number): void;
}

/** Reads a YAML or JSON file from disk. Throws a `SpecError` for what it holds, and Node's error for its path. */
export function loadDocument(path: string, fs: FileSystem): Document {
  // A shell's own pipes, such as /dev/stdin, have a writer. A named one may never get any.
  if (fs.statSync(path).isFIFO() && !/^\/(dev\/(stdin$|fd\/)|proc\/)/.test(path)) {
    throw new SpecError("is a named pipe, which may never end. Save its text in a file.", { place: path });
  }
  return readDocument(decodeText(readStart(path, fs), path, MAX_BYTES), path);
}

/** Stops once past the limit, as a device tells no size and may have no end. */
function readStart(path: string, fs: FileSystem): Uint8Array {
  const bytes = new Uint8Array(MAX_BYTES + 1);
  const file = fs.openSync(path, "r");
  try {
    for (let size = 0; ; ) {
      const count = fs.readSync(file, bytes.subarray(size));
      size += count;
      if (count === 0 || size === bytes.length) return bytes.subarray(0, size);
    }
  } finally {
    fs.closeSync(file);
  }
}
