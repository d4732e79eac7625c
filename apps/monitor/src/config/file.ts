import { readFile } from "node:fs/promises";
import { dirname } from "node:path";
import { ConfigError, SpecError } from "@hpc/core";
import { validate } from "@hpc/core/internal";
import { decodeText, readDocument } from "@hpc/core/internal/document";
import { type MonitorConfig, monitorSchema } from "./schema.ts";

export type ConfigReading = { config: MonitorConfig } | { fault: string };

/**
 * Gives a reader of the config's `monitor:` section, which returns null while the file is as it last saw it. It
 * compares contents, as a home on NFS reports no edits and may keep times to the second.
 */
export function configReader(path: string): () => Promise<ConfigReading | null> {
  let last: Buffer | undefined;
  let wasEmpty = true;
  return async () => {
    try {
      const bytes = await readFile(path).catch((error) => {
        if (error.code === "ENOENT" || error.code === "ENOTDIR") return Buffer.alloc(0);
        last = undefined;
        throw new ConfigError(`${path} cannot be read: ${error.message}`);
      });
      // An editor empties the file for a moment as it saves, and that must not become the last good config.
      const isSaving = !bytes.length && !wasEmpty;
      wasEmpty = !bytes.length;
      if (isSaving || last?.equals(bytes)) return null;
      last = bytes;
      return { config: parseSection(bytes, path) };
    } catch (error) {
      return { fault: (error as Error).message };
    }
  };
}

function parseSection(bytes: Uint8Array, path: string): MonitorConfig {
  const { value, locate } = readDocument(decodeText(bytes, path), path);
  try {
    return validate(monitorSchema(dirname(path)), (value as { monitor?: unknown } | null)?.monitor ?? {});
  } catch (error) {
    throw error instanceof SpecError ? error.at(locate(["monitor", ...error.path])) : error;
  }
}
