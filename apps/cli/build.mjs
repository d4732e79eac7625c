import { chmodSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const here = fileURLToPath(new URL(".", import.meta.url));
const outdir = resolve(process.argv[2] ?? join(here, "dist"));

const { outputFiles } = await build({
  absWorkingDir: here,
  entryPoints: {
    hpc: "src/hpc.ts",
    "hpc-monitor": "src/hpc-monitor.ts",
    xsub: "src/xsub/xsub.ts",
    xstat: "src/xsub/xstat.ts",
    xdel: "src/xsub/xdel.ts",
    "follow-up": "src/follow-up.ts",
    "local-supervisor": "../../packages/local/src/local-supervisor.ts",
  },
  // Its paths lead from @hpc/* to the sources.
  tsconfig: "../../tsconfig.json",
  outdir,
  bundle: true,
  // Each command and scheduler loads when it is used. The files stay flat, as they find each other by name.
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20.19",
  external: ["libsql"],
  minifySyntax: true,
  minifyWhitespace: true,
  lineLimit: 200,
  // Bundled CommonJS packages require Node's own modules.
  banner: { js: 'const require = process.getBuiltinModule("node:module").createRequire(import.meta.url);' },
  logLevel: "warning",
  write: false,
});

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
for (const { path, contents } of [...presetFiles, ...outputFiles]) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(`${path}.tmp`, contents);
  renameSync(`${path}.tmp`, path);
}
for (const name of yamlIn(presetCopy)) if (!presets.includes(name)) rmSync(join(presetCopy, name));
for (const name of ["hpc", "hpc-monitor", "xsub", "xstat", "xdel"]) chmodSync(join(outdir, `${name}.js`), 0o755);
const current = new Set(outputFiles.map(({ path }) => basename(path)));
// Set while tests or jobs are running the last build, whose chunks they may yet load.
for (const name of process.env.HPC_KEEP_CHUNKS ? [] : readdirSync(outdir)) {
  if (/-[A-Z\d]{8}\.js$/.test(name) && !current.has(name)) rmSync(join(outdir, name));
}
