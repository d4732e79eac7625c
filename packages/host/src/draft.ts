import { posix } from "node:path";

/** The name under which a file is written before it is renamed. */
export function draftOf(path: string): string {
  // Cut short, since the name may already be as long as the file system allows.
  const stem = posix.join(posix.dirname(path), [...posix.basename(path)].slice(0, 48).join(""));
  return `${stem}.${process.pid}-${Math.random().toString(36).slice(2)}.tmp`;
}
