import { realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { isAbsolute, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { inspect } from "node:util";
import { SpecError } from "@hpc/core/internal/errors";

/** Whether `module` (`import.meta.url` or `__filename`) is the script that was started, and not imported. */
export function isMain(module: string | URL): boolean {
  const [file, script] = [modulePath(module), process.argv[1]];
  try {
    // `node train` starts train.js.
    return script !== undefined && realpathSync(createRequire(file).resolve(resolve(script))) === file;
  } catch {
    return false;
  }
}

/** The real path of a module that is given by its URL or its path. */
export function modulePath(module: string | URL): string {
  try {
    const path = String(module).startsWith("file:") ? fileURLToPath(module) : String(module);
    if (isAbsolute(path)) return realpathSync(path);
  } catch {
    // It is refused below.
  }
  throw new SpecError(`${inspect(module)} is not a file. Give import.meta.url, or in CommonJS __filename.`, {
    path: ["module"],
  });
}
