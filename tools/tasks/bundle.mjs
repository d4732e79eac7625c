// Builds the package in the working folder: its declarations, and its code in as few files as its entry points allow,
// because Node takes longer to find and open a module than to run it. Arguments name programs that it starts by path.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, rmSync } from "node:fs";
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
  if (dirname(path) !== "dist" && /new URL\(.*import\.meta\.url/.test(readFileSync(path, "utf8")))
    throw new Error(`${path} finds a file from its own place, which works only at the top of dist.`);
}
for (const name of readdirSync("dist", { recursive: true, encoding: "utf8" })) {
  const path = join("dist", name);
  if (path.endsWith(".js") && !(path in metafile.outputs)) rmSync(path);
}
