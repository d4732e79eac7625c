import { realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { homedir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

/** How Node refuses JavaScript that imports TypeScript, or that leaves out an extension. */
const NEEDS_A_LOADER = ["ERR_UNKNOWN_FILE_EXTENSION", "ERR_MODULE_NOT_FOUND", "ERR_UNSUPPORTED_DIR_IMPORT"];

/** The exports of a TypeScript or JavaScript file, ESM or CommonJS. As with `import`, a file is loaded once. */
export async function importModule(path: string): Promise<Record<string, unknown>> {
  const file = realpathSync(path);
  if (/\.[cm]?tsx?$/.test(file)) return importWithLoader(file);
  try {
    const namespace = await import(pathToFileURL(file).href);
    // Node finds only those exports of a CommonJS module that are written in certain ways.
    return { ...createRequire(file).cache[file]?.exports, ...namespace };
  } catch (error) {
    if (NEEDS_A_LOADER.includes((error as NodeJS.ErrnoException)?.code ?? "")) return importWithLoader(file);
    throw error;
  }
}

async function importWithLoader(file: string): Promise<Record<string, unknown>> {
  const { createJiti } = await import("jiti");
  // Its default cache is in /tmp, where the other users of a cluster could write.
  const fsCache = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "hpc", "jiti");
  const exports = await createJiti(file, { fsCache }).import<Record<string, unknown>>(file);
  return typeof exports === "function" ? { default: exports } : { ...exports };
}
