import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { ConfigError, HpcError } from "@hpc/core";
import type { Preset } from "@hpc/topology";
import type { Given } from "./choose.ts";
import type { Config } from "./load.ts";
import { expandHome, type Variables } from "./paths.ts";

/** Written in place of a preset, it turns detection off. */
export const NO_PRESET = "none";

export function isPresetPath(value: string): boolean {
  return /\/|\.(ya?ml|json)$/.test(value);
}

/** A written preset as the client takes it. A path starts from `folder`. */
export function presetOption(value: string, folder: string, env: Variables): string | false {
  if (value === NO_PRESET) return false;
  return isPresetPath(value) ? resolve(folder, expandHome(value, env)) : value;
}

/** Loads a preset, so that a fault is told with the place that named it. */
export async function loadGiven(
  { value, place }: Given,
  option: string | false | undefined,
  paths: readonly string[],
): Promise<Preset | null> {
  if (value === "")
    throw new ConfigError(`${place}: is empty. Give a preset's name or path, or ${NO_PRESET}.`);
  if (!option) return null;
  const { loadPreset } = await import("@hpc/topology");
  try {
    return await loadPreset(option, { paths });
  } catch (error) {
    throw error instanceof HpcError ? new ConfigError(`${place}: ${error.message}`, { cause: error }) : error;
  }
}

/** The user's own preset files and folders that exist. */
export function presetPathsOf(config: Config, env: Variables): { paths: string[]; warnings: string[] } {
  const all = (config.presetPaths ?? ["presets"]).map((path) =>
    resolve(dirname(config.path), expandHome(path, env)),
  );
  const warnings = all.flatMap((path, at) =>
    config.presetPaths && !existsSync(path)
      ? [`${config.locate(["presetPaths", at])}: there is nothing at ${path}. Check the path.`]
      : [],
  );
  return { paths: all.filter((path) => existsSync(path)), warnings };
}
