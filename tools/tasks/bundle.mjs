// Builds the package in the working folder: its declarations, and its code in as few files as its entry points allow,
// because Node takes longer to find and open a module than to run it. Arguments name programs that it starts by path.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { build } from "esbuild";

const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
execFileSync(process.execPath, [tsc, "--noCheck", "--emitDeclarationOnly"], { stdio: "inherit" });

/** @type {{ exports: Record<string, { default?: string }> }} */
const manifest = JSON.parse(readFileSync("package.json", "utf8"));
const exported = Object.values(manifest.exports).flatMap(
  (target) => target.default?.replace(/^\.\/dist\/(.*)\.js$/, "src/$1.ts") ?? [],
);
const { metafile } = await build({
  entryPoints: [...exported, ...process.argv.slice(2)],
  outbase: "src",
  outdir: "dist",
  bundle: true,
  splitting: true,
  packages: "external",
  format: "esm",
  platform: "node",
  target: "node20.19",
  metafile: true,
  logLevel: "warning",
});

for (const path of Object.keys(metafile.outputs)) {
  const code = readFileSync(path, "utf8");
  if (dirname(path) !== "dist" && /new URL\(.*import\.meta\.url/.test(code))
    throw new Error(`${path} finds a file from its own place, which works only at the top of dist.`);
  if (!metafile.outputs[path]?.entryPoint && /(^|,) +module: import\.meta\.url,/m.test(code))
    throw new Error(
      `${path} names itself as a module for job folders, but its name changes with each build.`,
    );
  writeFileSync(path, withClassNames(code));
}
for (const name of readdirSync("dist", { recursive: true, encoding: "utf8" })) {
  const path = join("dist", name);
  if (path.endsWith(".js") && !(path in metafile.outputs)) rmSync(path);
}

/**
 * esbuild puts a `_` before the name of a class that refers to itself, and Node prints that name in errors and logs.
 * Its `keepNames` would slow the making of every function.
 * @param {string} code
 */
function withClassNames(code) {
  const names = new Set(Array.from(code.matchAll(/^var (\w+) = class _\1\b/gm), ([, name]) => name));
  return code.replace(/\b_(\w+)/g, (word, name) => (names.has(name) ? name : word));
}
