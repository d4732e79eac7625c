import { execFileSync } from "node:child_process";
import { createRequire } from "node:module";
import { join } from "node:path";
import { ROOT } from "../tasks/workspace.mjs";

/**
 * A key press on a small cluster and a large one, and the heap over many refreshes. The monitor's views are no
 * API, so the program that times them is bundled from the sources, as the command is.
 * @param {string} folder
 */
export async function benchMonitor(folder) {
  const program = join(folder, "bench.mjs");
  await createRequire(join(ROOT, "apps/cli/"))("esbuild").build({
    entryPoints: [join(ROOT, "apps/monitor/test/bench.ts")],
    tsconfig: join(ROOT, "tsconfig.json"),
    outfile: program,
    bundle: true,
    format: "esm",
    platform: "node",
    external: ["libsql"],
    banner: { js: 'const require = process.getBuiltinModule("node:module").createRequire(import.meta.url);' },
  });
  return execFileSync(process.execPath, ["--expose-gc", program], { encoding: "utf8" }).trimEnd().split("\n");
}
