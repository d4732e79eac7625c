import { readFileSync } from "node:fs";
import { Script } from "node:vm";
import { cachePath, readCache, writeCache } from "./cache-file.ts";

/** Keeps what V8 compiles in one run for the next. `stamp` must change whenever a file does. */
export function openCodeCache(name: string, stamp: string) {
  const path = cachePath(`${name}-${process.version}-${process.arch}`);
  const code = (path && readCache(path, stamp)) || new Map<string, Buffer>();
  const scripts = new Map<string, Script>();
  let isStale = false;
  return {
    compile(filename: string): Script {
      const cachedData = code.get(filename);
      const script = new Script(readFileSync(filename, "utf8"), { filename, cachedData });
      // V8 rejects code that was made under other flags.
      isStale ||= !cachedData || script.cachedDataRejected === true;
      scripts.set(filename, script);
      return script;
    },
    /** Best called last, as a function is compiled only once it has been called. */
    save(): void {
      if (!path || !isStale) return;
      writeCache(path, stamp, () => {
        for (const [filename, script] of scripts) code.set(filename, script.createCachedData());
        return code;
      });
    },
  };
}
