import type { Host } from "@hpc/core";
import { draftOf } from "../draft.ts";
import { fileError, MISSING, RENAME_LOST } from "../file-error.ts";
import type { Reply } from "./frames.ts";
import { type Call, type FileCall, forPrintf } from "./requests.ts";

/** How tools and shells end their complaints in the C locale. dash has words of its own. */
const CODES = {
  ENOENT: /(no such file( or directory)?|directory nonexistent)\]?$/im,
  ENOTDIR: /not a directory\]?$/im,
  ESTALE: /stale (NFS )?file handle\]?$/im,
  ENOSPC: /no space left on device\]?$/im,
  EDQUOT: /quota exceeded\]?$/im,
  EFBIG: /file too large\]?$/im,
  EROFS: /read-only file system\]?$/im,
  EACCES: /(permission denied|operation not permitted)\]?$/im,
  ENOTEMPTY: /directory not empty\]?$/im,
  EEXIST: /file exists\]?$/im,
  EISDIR: /is a directory\]?$/im,
};

/** More than any buffer holds, and less than any `head` refuses. */
const MAX_LENGTH = 2 ** 31 - 1;

export function createFiles(
  send: (call: Call) => Promise<Reply>,
  alias: string,
): Omit<Host, "alias" | "info" | "exec"> {
  /** Null for a failure that is `expected`. */
  async function attempt(
    verb: string,
    paths: string[],
    expected: readonly string[],
    call: FileCall,
    enough = Number.POSITIVE_INFINITY,
  ) {
    const fail = (cause: object) => fileError(verb, `${alias}:${paths.at(-1)}`, cause, "jobs_dir");
    if (paths.some((path) => !path.startsWith("/") || path.includes("\0"))) {
      throw fail({ message: "it is not an absolute path." });
    }
    const { status, parts } = await send(call);
    const [bytes = Buffer.alloc(0)] = parts;
    // tail complains when head has had enough and closes the pipe.
    if (status === "0" || (parts.length > 1 && bytes.length >= enough)) return bytes;
    const said = String(parts.at(-1)).trim();
    const code = Object.entries(CODES).find(([, pattern]) => pattern.test(said))?.[0] ?? "";
    if (expected.includes(code)) return null;
    throw fail({
      code,
      message: said.replace(/\p{Cc}+/gu, " ") || `the command ended with status ${status}.`,
    });
  }
  const simple = (
    verb: string,
    kind: FileCall["kind"],
    path: string,
    expected: readonly string[] = MISSING,
  ) => attempt(verb, [path], expected, { kind, args: [path] });

  return {
    async read(path, { start = 0, length = MAX_LENGTH } = {}) {
      if (start === 0 && length >= MAX_LENGTH) return simple("read", "text", path);
      const count = Math.max(1, Math.min(length, MAX_LENGTH));
      const args = [path, start < 0 ? String(-start) : `+${start + 1}`, String(count)];
      const bytes = await attempt("read", [path], MISSING, { kind: "range", args }, count);
      return bytes?.subarray(0, Math.max(0, length)) ?? null;
    },
    readText: async (path) => (await simple("read", "text", path))?.toString() ?? null,
    async list(path) {
      const names = (await simple("list", "list", path))?.toString().split("/");
      return names?.filter((name) => !["", ".", ".."].includes(name)).sort() ?? null;
    },
    async stat(path) {
      const line = await simple("read", "stat", path);
      if (!line) return null;
      const [size, seconds, mode = ""] = String(line).split(" ");
      return { size: Number(size), isDirectory: mode.startsWith("d"), modifiedAt: Number(seconds) * 1000 };
    },
    async write(path, text, { executable = false, durable = false, exclusive = false } = {}) {
      const args = [
        path,
        exclusive ? "-" : draftOf(path),
        executable ? "x" : "-",
        durable ? "d" : "-",
        forPrintf(text),
      ];
      await attempt("write", [path], [], { kind: "write", args });
    },
    async makeDirectory(path) {
      await simple("create", "mkdir", path, []);
    },
    rename: async (from, to) =>
      (await attempt("write", [from, to], [...RENAME_LOST, "ENOTDIR"], {
        kind: "rename",
        args: [from, to],
      })) !== null,
    async remove(path) {
      await simple("remove", "remove", path);
    },
  };
}
