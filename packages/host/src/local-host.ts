import * as fs from "node:fs";
import { homedir, hostname, userInfo } from "node:os";
import { dirname } from "node:path";
import { promisify } from "node:util";
import type { Host } from "@hpc/core";
import pLimit from "p-limit";
import { draftOf } from "./draft.ts";
import { exec } from "./exec.ts";
import { fileError, MISSING, RENAME_LOST } from "./file-error.ts";
import { interact } from "./interact.ts";

/** Without O_NONBLOCK, opening a named pipe that nobody writes to would hang. */
const READ_FLAGS = fs.constants.O_RDONLY | fs.constants.O_NONBLOCK;

/** A flush waits for the disk, so several go on at once. Each holds a file open. */
const inTurn = pLimit(16);

/**
 * This machine. File calls are synchronous underneath, but for flushing and removing: a poll reads thousands of tiny files, and the thread
 * pool would cost several times the reading.
 */
export function createLocalHost(): Host {
  return {
    alias: null,
    exec,
    interact,
    info: async () => ({ hostname: hostname(), user: userName(), home: homedir() }),
    read: async (path, range) => attempt("read", path, MISSING, () => readRange(path, range)),
    readText: async (path) => attempt("read", path, MISSING, () => readText(path)),
    list: async (path) => attempt("list", path, MISSING, () => fs.readdirSync(path)),
    stat: async (path) =>
      attempt("read", path, MISSING, () => {
        const found = fs.statSync(path, { throwIfNoEntry: false });
        return found
          ? { size: found.size, isDirectory: found.isDirectory(), modifiedAt: found.mtimeMs }
          : null;
      }),
    async write(path, text, options) {
      if (options?.exclusive)
        attempt("write", path, ["EEXIST"], () => fs.writeFileSync(path, text, { mode: 0o600, flag: "wx" }));
      else
        await writeThenRename(path, text, options).catch((error) =>
          Promise.reject(fileError("write", path, error)),
        );
    },
    async makeDirectory(path) {
      attempt("create", path, [], () => makeFolder(path));
    },
    rename: async (from, to) => attempt("write", to, [], () => rename(from, to)) === true,
    async remove(path) {
      if (!attempt("remove", path, MISSING, () => fs.lstatSync(path, { throwIfNoEntry: false }))) return;
      // Freeing a flushed file's blocks can take a millisecond, which need not hold up the rest.
      if (await new Promise((done) => fs.unlink(path, (error) => done(!error)))) return;
      attempt("remove", path, MISSING, () => fs.rmSync(path, { recursive: true, force: true }));
    },
  };
}

function attempt<Result>(
  verb: string,
  path: string,
  expected: string[],
  action: () => Result,
): Result | null {
  try {
    return action();
  } catch (error) {
    if (expected.includes((error as NodeJS.ErrnoException).code ?? "")) return null;
    throw fileError(verb, path, error);
  }
}

function rename(from: string, to: string): boolean {
  try {
    fs.renameSync(from, to);
    return true;
  } catch (error) {
    const { code = "" } = error as NodeJS.ErrnoException;
    if (RENAME_LOST.includes(code)) return false;
    // ENOTDIR can be about either path.
    if (code === "ENOTDIR" && !fs.existsSync(from)) return false;
    throw error;
  }
}

function readText(path: string): string {
  const file = fs.openSync(path, READ_FLAGS);
  try {
    return fs.readFileSync(file, "utf8");
  } finally {
    fs.closeSync(file);
  }
}

/** Node's recursive mkdir reports a used-up quota as a missing file. */
function makeFolder(path: string): void {
  if (!fs.existsSync(dirname(path))) makeFolder(dirname(path));
  try {
    fs.mkdirSync(path, 0o700);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "EEXIST" || !fs.statSync(path).isDirectory()) throw error;
  }
}

function readRange(path: string, { start = 0, length = Number.POSITIVE_INFINITY } = {}): Uint8Array {
  const file = fs.openSync(path, READ_FLAGS);
  try {
    const { size } = fs.fstatSync(file);
    const from = start < 0 ? Math.max(0, size + start) : start;
    const buffer = Buffer.allocUnsafe(Math.max(0, Math.min(length, size - from)));
    return buffer.subarray(0, buffer.length && fs.readSync(file, buffer, 0, buffer.length, from));
  } finally {
    fs.closeSync(file);
  }
}

async function writeThenRename(path: string, text: string, { executable = false, durable = false } = {}) {
  const draft = draftOf(path);
  try {
    const mode = executable ? 0o700 : 0o600;
    if (durable) await inTurn(writeAndFlush, draft, text, mode);
    else fs.writeFileSync(draft, text, { mode, flag: "wx" });
    fs.renameSync(draft, path);
  } catch (error) {
    if (fs.existsSync(draft)) fs.rmSync(draft);
    throw error;
  }
}

async function writeAndFlush(path: string, text: string, mode: number): Promise<void> {
  const file = fs.openSync(path, "wx", mode);
  try {
    fs.writeFileSync(file, text);
    await promisify(fs.fsync)(file);
  } finally {
    fs.closeSync(file);
  }
}

function userName(): string {
  try {
    return userInfo().username;
  } catch {
    // A container's user may have no entry in the password file.
    return process.env.USER ?? String(process.getuid?.());
  }
}
