import { hash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { build, transform } from "esbuild";

const here = fileURLToPath(new URL(".", import.meta.url));
const outdir = resolve(process.argv[2] ?? join(here, "dist"));

const BINS = {
  hpc: "src/hpc.ts",
  "hpc-monitor": "src/hpc-monitor.ts",
  xsub: "src/xsub/xsub.ts",
  xstat: "src/xsub/xstat.ts",
  xdel: "src/xsub/xdel.ts",
};
const PROGRAMS = {
  ...BINS,
  "follow-up": "src/follow-up.ts",
  "local-supervisor": "../../packages/local/src/local-supervisor.ts",
};
const OUTPUT = { platform: "node", target: "node20.19", minifyWhitespace: true, logLevel: "warning" };
// Its paths lead from @hpc/* to the sources.
const BUNDLE = {
  ...OUTPUT,
  absWorkingDir: here,
  tsconfig: "../../tsconfig.json",
  bundle: true,
  write: false,
};

const { outputFiles } = await build({
  ...BUNDLE,
  entryPoints: PROGRAMS,
  entryNames: "[name].main-[hash]",
  outdir,
  // Each command and scheduler loads when it is used. The files stay flat, as they find each other by name.
  splitting: true,
  format: "esm",
  minifySyntax: true,
  minifyIdentifiers: true,
});
const chunks = await Promise.all(
  outputFiles.map(async ({ path, text }) => ({ path, contents: await toFunction(text) })),
);
const digest = hash("sha256", JSON.stringify(chunks));
const commands = ["--help", ...readdirSync(join(here, "src/commands")).map((name) => basename(name, ".ts"))];
const launchers = await Promise.all(
  Object.keys(PROGRAMS).map(async (name) => ({
    path: join(outdir, `${name}.js`),
    contents: await launcherOf(name),
    mode: name in BINS ? 0o755 : 0o644,
  })),
);
// Node starts a CommonJS file much sooner than an ES module.
const manifest = { path: join(outdir, "package.json"), contents: '{ "type": "commonjs" }\n' };

// @hpc/topology looks for the presets beside its code.
const presetSource = join(here, "../../presets");
const presetCopy = join(outdir, "presets");
const yamlIn = (folder) => readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(".yaml"));
const presets = yamlIn(presetSource);
const presetFiles = presets.map((name) => ({
  path: join(presetCopy, name),
  contents: readFileSync(join(presetSource, name)),
}));

// Jobs may start these files at any moment, so each is replaced whole and the folder is never emptied.
for (const { path, contents, mode } of [...presetFiles, ...chunks, manifest, ...launchers]) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(`${path}.tmp`, contents, { mode });
  renameSync(`${path}.tmp`, path);
}
for (const name of yamlIn(presetCopy)) if (!presets.includes(name)) rmSync(join(presetCopy, name));
const current = new Set(chunks.map(({ path }) => basename(path)));
// Set while tests or jobs are running the last build, whose chunks they may yet load.
for (const name of process.env.HPC_KEEP_CHUNKS ? [] : readdirSync(outdir)) {
  if (/-[A-Z\d]{8}\.js$/.test(name) && !current.has(name)) rmSync(join(outdir, name));
}

/** esbuild splits only ES modules, and src/launch/chunks.ts runs functions. */
async function toFunction(module) {
  const { code } = await transform(module.replace(/^#!.*/, ""), {
    ...OUTPUT,
    format: "cjs",
    lineLimit: 200,
    define: { "import.meta.url": "__importMetaUrl" },
    supported: { "dynamic-import": false },
  });
  // What esbuild makes of `import(`, with a line break wherever it may put one.
  const lowered = /(?<=Promise\.\s*resolve\(\s*\)\.\s*then\(\s*\(\s*\)\s*=>\s*)__toESM\w*\(\s*require\(/g;
  // Chunks import only names from each other, so the second getter that this puts on each export is waste.
  const marked = /(?<=module\.\s*exports=\s*)__toCommonJS(?=\(\s*stdin_exports\))/;
  const body = code.replace(lowered, "(__import(").replace(marked, "");
  return `(function(module,require,__import,__importMetaUrl){"use strict";${body}})`;
}

async function launcherOf(name) {
  const entry = chunks.map(({ path }) => basename(path)).find((file) => file.startsWith(`${name}.main-`));
  const program = { name, entry: `./${entry}`, build: digest, commands: name === "hpc" ? commands : [] };
  const contents = `#!/usr/bin/env node
    import { launch } from "./src/launch/launch.ts";
    launch(${JSON.stringify(program)}, __dirname, require);`;
  const options = {
    ...BUNDLE,
    stdin: { contents, resolveDir: here },
    format: "cjs",
    minifyWhitespace: false,
  };
  return (await build(options)).outputFiles[0].text;
}
