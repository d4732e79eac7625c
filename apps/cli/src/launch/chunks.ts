import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { Script } from "node:vm";

/** Each chunk is one such function, as `build.mjs` writes it. */
type Chunk = (
  module: { exports: object },
  require: (specifier: string) => unknown,
  importModule: (specifier: string) => unknown,
  importMetaUrl: string,
) => void;

const CHUNK = /^\.\/[^/]+-[A-Z\d]{8}\.js$/;

/** Slow to load, and imported by much code that seldom calls them. */
const LATE = ["node:child_process", "node:crypto"];

/** A `require` for the chunks in `folder`. Node's own loaders are slower, and take no cached code. */
export function createLinker(folder: string, compile: (path: string) => Script, require: NodeJS.Require) {
  const base = `${pathToFileURL(folder).href}/`;
  const modules = new Map<string, { exports: object }>();

  function link(specifier: string): unknown {
    if (LATE.includes(specifier)) return onFirstUse(() => require(specifier));
    if (!CHUNK.test(specifier)) return require(specifier);
    let module = modules.get(specifier);
    if (!module) {
      const chunk: Chunk = compile(join(folder, specifier)).runInThisContext();
      module = { exports: {} };
      modules.set(specifier, module);
      try {
        chunk(module, link, importModule, base + specifier.slice(2));
      } catch (error) {
        modules.delete(specifier);
        throw error;
      }
    }
    return module.exports;
  }

  /** Plugins and workflows are imported by Node, from here: cached code may not call `import()` itself. */
  function importModule(specifier: string): unknown {
    const relative = String(specifier).replace(base, "./");
    return CHUNK.test(relative) ? link(relative) : import(specifier);
  }

  return link;
}

function onFirstUse(load: () => object): object {
  let loaded: object | undefined;
  const real = () => (loaded ??= load());
  // `import * as` makes an object with the module's prototype, which thus inherits the exports.
  return new Proxy({}, { get: (_, key) => Reflect.get(real(), key), getPrototypeOf: real });
}
