import { createReadStream, statSync } from "node:fs";
import { SpecError } from "@hpc/core";
import { decodeText } from "@hpc/core/internal/document";

const REASONS: Record<string, string> = {
  ENOTDIR: "there is no such file. Check the path.",
  EISDIR: "is a folder. Give the path of a file.",
  EACCES: "cannot be read: permission is denied. Check its permissions.",
};

export interface TextFile {
  /** For messages. */
  name: string;
  text: string;
  /** Null for standard input and pipes, which cannot be read again. */
  path: string | null;
}

/** Reads a file, or standard input for `-`. It stops at the limit, as a pipe or device may never end. */
export async function readTextFile(
  path: string,
  maxBytes: number,
  ifMissing = "Check the path.",
): Promise<TextFile> {
  const name = path === "-" ? "stdin" : path;
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of path === "-" ? process.stdin : createReadStream(path)) {
      chunks.push(chunk);
      size += chunk.length;
      if (size > maxBytes) break;
    }
  } catch (error) {
    const { code = "", message } = error as NodeJS.ErrnoException;
    const reason = code === "ENOENT" ? `there is no such file. ${ifMissing}` : REASONS[code];
    throw new SpecError(reason ?? `cannot be read: ${message}`, { place: name || '""' });
  }
  const isLasting = path !== "-" && !/^\/dev\/(stdin|fd\/)/.test(path) && statSync(path).isFile();
  return { name, text: decodeText(Buffer.concat(chunks), name, maxBytes), path: isLasting ? path : null };
}
