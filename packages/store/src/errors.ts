import { dirname } from "node:path";
import { HpcError, StoreError } from "@hpc/core";

/** What went wrong, as far as it decides what to do next. */
export type Trouble = "busy" | "damaged" | "full" | "read-only" | "other";

const TROUBLES: readonly [RegExp, Trouble][] = [
  [/^SQLITE_(BUSY|LOCKED|PROTOCOL)/, "busy"],
  [/^SQLITE_(CORRUPT|NOTADB)/, "damaged"],
  // EDQUOT has no name in the libuv of Node 20: it is 122 on Linux and 69 on macOS.
  [/^(SQLITE_FULL|SQLITE_IOERR_SHMSIZE|ENOSPC|EDQUOT|Unknown system error -(122|69)$)/, "full"],
  [/^(SQLITE_READONLY|SQLITE_PERM|EROFS|EACCES|EPERM)/, "read-only"],
];

export function troubleOf(error: unknown): Trouble {
  if (error instanceof StoreError) return error.cause ? troubleOf(error.cause) : "other";
  const code = errorCode(error);
  if (code === "SQLITE_ERROR" && /no such (table|index|column)|unsupported file format/.test(String(error))) {
    return "damaged";
  }
  return TROUBLES.find(([pattern]) => pattern.test(code))?.[1] ?? "other";
}

/** A fault that we found ourselves, to be handled like SQLite's own. */
export function fault(code: "SQLITE_BUSY" | "SQLITE_CORRUPT", message: string): Error {
  return Object.assign(new Error(message), { code });
}

/** Explains a failure to use the index at `path`. */
export function indexError(error: unknown, path: string): Error {
  if (error instanceof HpcError) return error;
  const trouble = troubleOf(error);
  if (trouble === "full" || trouble === "read-only") return fileError(error, dirname(path));
  const detail = (error as Error).message;
  const messages = {
    busy: `The job index ${path} is busy (${detail}). Try again, and look for an hpc process that is suspended or stuck.`,
    damaged: `The job index ${path} is damaged (${detail}). Run \`hpc repair\` to rebuild it from the job folders.`,
    other: `The job index ${path} cannot be used (${detail}). Check the disk and your quota; if both are fine, run \`hpc repair\`.`,
  };
  return new StoreError(messages[trouble], { cause: error });
}

/** Explains a failure to write in `folder`. */
export function fileError(error: unknown, folder: string): StoreError {
  const reasons: Partial<Record<Trouble, string>> = {
    full: "the disk is full, or your quota is used up. Free some space and try again.",
    "read-only": "it is read-only. Check its permissions, or set HPC_HOME to a folder that you can write to.",
  };
  const reason = reasons[troubleOf(error)] ?? `${(error as Error).message}. Check the path and the disk.`;
  return new StoreError(`Cannot write to ${folder}: ${reason}`, { cause: error });
}

export function errorCode(error: unknown): string {
  return String((error as { code?: unknown } | null)?.code ?? "");
}
