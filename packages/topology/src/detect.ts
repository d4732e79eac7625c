import { readFileSync } from "node:fs";
import type { Environment } from "@hpc/core";
import { findEntries, loadFile, type PresetOptions, visible } from "./load.ts";
import { matchesAny } from "./names.ts";
import type { Preset } from "./preset.ts";

interface Machine {
  env: Environment;
  hostname: string;
}

/** The first preset that recognises this machine, the users' before ours. */
export async function detectPreset(options: Machine & PresetOptions): Promise<Preset | null> {
  const entries = await findEntries(options);
  for (const { file, isShipped } of visible(entries)) {
    if (isShipped && !mayRecognise(readFileSync(file, "utf8"), options)) continue;
    const preset = await loadFile(file, entries);
    if (recognises(preset, options)) return preset;
  }
  return null;
}

function recognises({ detect }: Preset, { env, hostname }: Machine): boolean {
  const variables = Object.entries(detect?.env ?? {});
  return (
    matchesAny(detect?.hostname, hostname) ||
    variables.some(([name, values]) => matchesAny(values, env[name]))
  );
}

/** A look at the bare words under `detect:`, which spares nearly every submission the parsing of our files. */
function mayRecognise(yaml: string, { env, hostname }: Machine): boolean {
  const words = /^detect:(.*(?:\n[ #].*)*)/m.exec(yaml)?.[1]?.match(/[^\s,:"'[\]{}]+/g) ?? [];
  const values = [hostname, ...words.map((word) => env[word])];
  return values.some((value) => matchesAny(words, value));
}
