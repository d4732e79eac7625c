import { dirname, join, resolve } from "node:path";
import { ConfigError, type KeyPath, SpecError } from "@hpc/core";
import { didYouMean, validate } from "@hpc/core/internal";
import { EXTENSION, findFiles, shippedFolder, stemOf } from "./files.ts";
import { extend, type Layer, readLayer } from "./layer.ts";
import { namesOf } from "./names.ts";
import { Preset } from "./preset.ts";
import { NAMED_LISTS, type PresetKeys } from "./schema.ts";

export interface PresetOptions {
  /** Preset files, or folders of them. A name found here hides the same name in later paths, and ours. */
  paths?: readonly string[];
}

export interface Entry {
  name: string;
  file: string;
  isShipped: boolean;
}

/** Every preset, by name. */
export async function listPresets(options: PresetOptions = {}): Promise<Preset[]> {
  const entries = await findEntries(options);
  const sorted = visible(entries).sort((a, b) => (a.name < b.name ? -1 : 1));
  return Promise.all(sorted.map(({ file }) => loadFile(file, entries)));
}

/** Loads a preset by its name, or by a path: text with a slash or a file extension. */
export async function loadPreset(nameOrPath: string, options: PresetOptions = {}): Promise<Preset> {
  const entries = await findEntries(options);
  const file = isPath(nameOrPath)
    ? resolve(nameOrPath)
    : entries.find(({ name }) => name === nameOrPath)?.file;
  if (file) return loadFile(file, entries);
  const remedy = didYouMean(nameOrPath, namesOf(visible(entries)));
  throw new ConfigError(`There is no preset named ${JSON.stringify(nameOrPath)}. ${remedy}`);
}

/** The users' files and then ours, which are named after their clusters and so need not be read. */
export async function findEntries({ paths = [] }: PresetOptions): Promise<Entry[]> {
  const [theirs, ours] = await Promise.all([findFiles(paths), findFiles([shippedFolder()])]);
  // A faulty file is reported when it is loaded, and is no obstacle to loading another.
  const nameOf = (file: string) => readLayer(file).then(({ name }) => name, stemOf.bind(null, file));
  return [
    ...(await Promise.all(
      theirs.map(async (file) => ({ name: await nameOf(file), file, isShipped: false })),
    )),
    ...ours.map((file) => ({ name: stemOf(file), file, isShipped: true })),
  ];
}

export function visible(entries: readonly Entry[]): Entry[] {
  return entries.filter((entry) => entries.find(({ name }) => name === entry.name) === entry);
}

export async function loadFile(file: string, entries: readonly Entry[]): Promise<Preset> {
  const top = await readLayer(file);
  const chain = [top];
  for (let layer = top; layer.parent; chain.push(layer)) {
    layer = await readLayer(await findParent(layer, layer.parent, chain, entries));
  }
  const keys = { ...chain.map((layer) => layer.keys).reduceRight(extend), name: top.name };
  try {
    return validate(Preset, keys);
  } catch (error) {
    if (!(error instanceof SpecError)) throw error;
    throw new ConfigError(`${locate(error.path, keys, chain) ?? top.locate(error.path)}: ${error.problem}`);
  }
}

async function findParent(layer: Layer, parent: string, chain: Layer[], entries: readonly Entry[]) {
  const families = await findFiles([join(shippedFolder(), "families")]);
  const known = [...entries, ...families.map((file) => ({ name: stemOf(file), file }))];
  const files = isPath(parent)
    ? [resolve(dirname(layer.file), parent)]
    : known.filter(({ name }) => name === parent).map(({ file }) => file);
  // A user's mila.yaml may extend ours.
  const file = files.find((each) => !chain.some((below) => below.file === each));
  if (file) return file;
  const problem = files.length
    ? `${parent} leads back to this file. Break the loop.`
    : `there is no preset named ${JSON.stringify(parent)}. ${didYouMean(parent, namesOf(known))}`;
  throw new ConfigError(`${layer.locate(["extends"])}: ${problem}`);
}

/** Where an entry of a merged list was written. */
function locate([key, at, ...rest]: KeyPath, merged: PresetKeys, chain: Layer[]): string | undefined {
  const list = NAMED_LISTS.find((each) => each === key);
  if (!list || typeof at !== "number") return undefined;
  for (const layer of chain) {
    const index = namesOf(layer.keys[list]).indexOf(merged[list]?.[at]?.name ?? "");
    if (index >= 0) return layer.locate([list, index, ...rest]);
  }
}

function isPath(text: string): boolean {
  return text.includes("/") || EXTENSION.test(text);
}
