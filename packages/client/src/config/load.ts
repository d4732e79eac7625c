import { statSync } from "node:fs";
import { isAbsolute, join, resolve } from "node:path";
import type { KeyPath } from "@hpc/core";
import { expandHome, type Variables } from "./paths.ts";
import type { Profile } from "./schema.ts";

export interface ConfigSource {
  /** Default: `HPC_CONFIG`, or else `hpc/config.yaml` in `XDG_CONFIG_HOME` or `~/.config`. */
  path?: string;
  /** Default: this process's variables. */
  env?: Variables;
}

export interface Config {
  path: string;
  /** A file that does not exist reads like an empty one. */
  exists: boolean;
  defaultProfile: string | null;
  profiles: ReadonlyMap<string, Profile>;
  plugins: readonly string[];
  /** As written. Null for the default, which is `presets` beside the config. */
  presetPaths: readonly string[] | null;
  /** Where a camelCase key was written, as `file:line: key`. */
  locate(path: KeyPath): string;
}

/** Reads and checks the config. Throws a `ConfigError` that names the line, the key and the remedy. */
export async function loadConfig(source: ConfigSource = {}): Promise<Config> {
  const path = configPath(source);
  if (!isThere(path)) return emptyConfig(path);
  // Loaded late, so that nobody without a config waits for the YAML parser.
  const { parseConfig } = await import("./parse.ts");
  return parseConfig(path);
}

export function emptyConfig(path: string): Config {
  return {
    path,
    exists: false,
    defaultProfile: null,
    profiles: new Map(),
    plugins: [],
    presetPaths: null,
    locate: () => path,
  };
}

export function configPath({ path, env = process.env }: ConfigSource): string {
  const named = path ?? env.HPC_CONFIG;
  if (named) return resolve(expandHome(named, env));
  // The XDG specification says to ignore a relative path.
  const folder = env.XDG_CONFIG_HOME && isAbsolute(env.XDG_CONFIG_HOME) ? env.XDG_CONFIG_HOME : "~/.config";
  return join(expandHome(folder, env), "hpc", "config.yaml");
}

function isThere(path: string): boolean {
  try {
    return Boolean(statSync(path));
  } catch (error) {
    // Any other fault is told when the file is read.
    return !["ENOENT", "ENOTDIR"].includes((error as NodeJS.ErrnoException).code ?? "");
  }
}
