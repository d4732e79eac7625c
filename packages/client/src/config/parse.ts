import fs from "node:fs";
import { ConfigError } from "@hpc/core";
import { validate } from "@hpc/core/internal";
import { loadDocument } from "@hpc/core/internal/document";
import { checked } from "./errors.ts";
import type { Config } from "./load.ts";
import { findName, unknownName } from "./names.ts";
import { configSchema } from "./schema.ts";

export function parseConfig(path: string): Config {
  const { value, locate } = checked(
    () => read(path),
    () => path,
  );
  const {
    defaultProfile = null,
    plugins = [],
    presetPaths = null,
    profiles = {},
  } = checked(() => validate(configSchema(), value ?? {}), locate);
  const names = Object.keys(profiles);
  if (defaultProfile !== null && !findName(defaultProfile, names)) {
    const problem = unknownName("profile", defaultProfile, names, "Add it under profiles:.");
    throw new ConfigError(`${locate(["defaultProfile"])}: ${problem}`);
  }
  return {
    path,
    exists: true,
    defaultProfile,
    plugins,
    presetPaths,
    profiles: new Map(Object.entries(profiles)),
    locate,
  };
}

function read(path: string) {
  try {
    return loadDocument(path, fs);
  } catch (error) {
    const { code = "", message, syscall } = error as NodeJS.ErrnoException;
    if (!syscall) throw error;
    const reason = { EISDIR: "it is a folder", EACCES: "permission is denied" }[code] ?? message;
    throw new ConfigError(
      `${path}: cannot be read: ${reason}. Mend that, or point HPC_CONFIG at another file.`,
    );
  }
}
