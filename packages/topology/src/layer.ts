import fs from "node:fs";
import { ConfigError, fields, type KeyPath, mergeJobSettings, SpecError } from "@hpc/core";
import { validate } from "@hpc/core/internal";
import { stemOf, unreadable } from "./files.ts";
import { named } from "./names.ts";
import { findTwins } from "./preset.ts";
import { NAMED_LISTS, type PresetKeys, presetKeys } from "./schema.ts";

/** One file, before it is laid over the one that it extends. */
export interface Layer {
  file: string;
  name: string;
  parent: string | undefined;
  keys: PresetKeys;
  locate(path: KeyPath): string;
}

const buildSchema = () => fields.object({ extends: fields.line().optional(), ...presetKeys() });
let schema: ReturnType<typeof buildSchema> | undefined;

export async function readLayer(file: string): Promise<Layer> {
  // The YAML parser is loaded only by those who read a preset.
  const { loadDocument } = await import("@hpc/core/internal/document");
  let locate = (_: KeyPath) => file;
  try {
    const document = loadDocument(file, fs);
    locate = document.locate;
    schema ??= buildSchema();
    const { extends: parent, ...keys } = validate(schema, document.value ?? {});
    for (const [problem, ...path] of findTwins(keys)) throw new SpecError(problem, { path });
    return { file, name: keys.name ?? stemOf(file), parent, keys, locate };
  } catch (error) {
    if (!(error instanceof SpecError)) throw "syscall" in Object(error) ? unreadable(file, error) : error;
    throw new ConfigError(error.place ? error.message : `${locate(error.path)}: ${error.problem}`);
  }
}

/** Lays a file's keys over those that it extends. */
export function extend(base: PresetKeys, over: PresetKeys): PresetKeys {
  const merged: Record<string, unknown> = { ...base, ...over };
  for (const key of ["options", "limits"] as const) {
    if (base[key] && over[key]) merged[key] = { ...base[key], ...over[key] };
  }
  for (const key of ["rules", "notes"] as const) {
    if (base[key] && over[key]) merged[key] = [...over[key], ...base[key]];
  }
  for (const key of NAMED_LISTS) if (base[key] && over[key]) merged[key] = mergeByName(base[key], over[key]);
  if (base.defaults && over.defaults) merged.defaults = mergeJobSettings(base.defaults, over.defaults);
  return merged;
}

function mergeByName(base: readonly { name: string }[], over: readonly { name: string }[]) {
  const hasDefault = over.some((entry) => "default" in entry && entry.default);
  const kept = base.map((entry) => ({
    ...entry,
    ...(hasDefault && "default" in entry && { default: false }),
    ...named(over, entry.name),
  }));
  return [...kept, ...over.filter(({ name }) => !named(base, name))];
}
