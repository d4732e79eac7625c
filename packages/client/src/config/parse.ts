import { ConfigError, validate } from "@hpc/core";
import { decodeText, readDocument } from "@hpc/core/document";
import { checked } from "./errors.ts";
import type { Config } from "./load.ts";
import { findName, unknownName } from "./names.ts";
import { configSchema } from "./schema.ts";

export function parseConfig(bytes: Uint8Array, path: string): Config {
  const { value, locate } = checked(
    () => readDocument(decodeText(bytes, path), path),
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
