import { createLinker } from "./chunks.ts";
import { openCodeCache } from "./code-cache.ts";

/** What the build tells a program about itself. */
export interface Program {
  name: string;
  /** The chunk to run. */
  entry: string;
  /** A digest of all chunks. */
  build: string;
  /** Words that choose which code runs. Each has a cache of its own, which holds no other's code. */
  commands: readonly string[];
}

/** Runs a built program from its chunks in `folder`. */
export function launch({ name, entry, build, commands }: Program, folder: string, require: NodeJS.Require) {
  const command = process.argv.slice(2).find((word) => commands.includes(word));
  const cache = openCodeCache(command ? `${name}-${command}` : name, `${build} ${folder}`);
  process.once("exit", cache.save);
  createLinker(folder, cache.compile, require)(entry);
}
