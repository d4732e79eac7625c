import { existsSync, readFileSync, realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { createLocalHost } from "@hpc/host";
import { expandHome, type Variables } from "./paths.ts";

/** The URL of a plugin's module, given as a path or a package's name. Global packages are tried last. */
export async function findModule(
  specifier: string,
  folders: readonly string[],
  env: Variables,
): Promise<string> {
  const path = expandHome(specifier, env);
  const isPath = /^[./]/.test(path);
  const inFolder = (folder: string) =>
    (isPath ? null : findPackage(path, folder)) ??
    (isPath || /\.[cm]?[jt]s$/.test(path) ? entryOf(resolve(folder, path)) : null);
  const file = folders.map(inFolder).find(Boolean) ?? (isPath ? null : await findGlobalPackage(path));
  if (file) return pathToFileURL(realpathSync(file)).href;
  const remedy = isPath ? "Check the path." : `Install it: npm install --global ${specifier}`;
  throw new Error(`it was not found from ${[...new Set(folders)].join(" or ")}. ${remedy}`);
}

async function findGlobalPackage(name: string): Promise<string | null> {
  // npm takes long to start, so its usual answer is tried first.
  const usual = findPackage(name, join(dirname(process.execPath), "../lib"));
  if (usual) return usual;
  const asked = await createLocalHost().exec("npm", ["root", "--global"]);
  return asked.outcome === "exited" && asked.exitCode === 0
    ? findPackage(name, dirname(asked.stdout.trim()))
    : null;
}

function findPackage(specifier: string, from: string): string | null {
  const [, name = "", subpath = ""] = /^((?:@[^/]+\/)?[^/]+)(.*)$/.exec(specifier) ?? [];
  const roots = createRequire(join(from, "_")).resolve.paths(name) ?? [];
  const folder = roots.map((root) => join(root, name)).find(existsSync);
  return folder ? entryOf(folder, subpath) : null;
}

/** Node resolves from a chosen folder only as `require` would, which misses a package that is ESM alone. */
function entryOf(path: string, subpath = ""): string | null {
  const manifest = join(path, "package.json");
  const exports = existsSync(manifest) ? JSON.parse(readFileSync(manifest, "utf8")).exports : null;
  const target = importTarget(exports?.[`.${subpath}`] ?? (subpath ? null : exports));
  try {
    return createRequire(manifest).resolve(join(path, target ?? subpath));
  } catch {
    return null;
  }
}

function importTarget(entry: unknown): string | null {
  if (typeof entry === "string") return entry;
  const usable = Object.entries(entry ?? {}).filter(([key]) => /^(node|import|default|\d+)$/.test(key));
  return usable.map(([, inner]) => importTarget(inner)).find(Boolean) ?? null;
}
