import type { JobSettings, JsonValue, KeyPath } from "@hpc/core";

/** One effective value. */
export interface Setting {
  /** In camelCase, such as `["defaults", "memPerCpu"]`. */
  path: KeyPath;
  value: JsonValue;
  /** A flag, a variable, `file:line`, or `default`. */
  source: string;
}

/** Job keys from one source, and where each was written. */
export interface Layer {
  settings: JobSettings;
  locate(path: KeyPath): string;
}

/** The place that gave a key its effective value. Later layers win. */
export function locateIn(layers: readonly Layer[], path: KeyPath): string | null {
  for (let length = path.length; length > 0; length--) {
    const layer = layers.findLast(({ settings }) => valueAt(settings, path.slice(0, length)) !== undefined);
    if (layer) return layer.locate(path);
  }
  return null;
}

/** A setting for each value inside `value`. Lists stay whole. */
export function flatten(value: unknown, path: KeyPath, locate: (path: KeyPath) => string | null): Setting[] {
  if (value === undefined) return [];
  const plain: JsonValue = JSON.parse(JSON.stringify(value));
  if (plain && typeof plain === "object" && !Array.isArray(plain)) {
    return Object.entries(plain).flatMap(([key, item]) => flatten(item, [...path, key], locate));
  }
  return [{ path, value: plain, source: locate(path)?.replace(/(:\d+): .*$/s, "$1") ?? "default" }];
}

export function valueAt(value: unknown, path: KeyPath): unknown {
  return path.reduce((inner, key) => (inner as Record<string, unknown> | undefined)?.[key], value);
}
