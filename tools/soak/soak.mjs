import { randomInt } from "node:crypto";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { installAndBuild } from "../tasks/workspace.mjs";

const { values, positionals } = parseArgs({
  strict: false,
  options: { seed: { type: "string" }, short: { type: "boolean" }, built: { type: "boolean" } },
});
const { seed = String(randomInt(1e6)), short, built, ...unknown } = values;
if (Object.keys(unknown).length || positionals.length || !/^\d{1,9}$/.test(String(seed))) {
  console.error("Usage: npm run soak -- [--seed NUMBER] [--short] [--built]");
  process.exit(2);
}
if (process.getuid?.() !== 0) {
  console.error("The soak starts a Slurm of its own, so it must run as root. See tools/lab/README.md.");
  process.exit(2);
}

if (!built) installAndBuild();
// Node 20 cannot load TypeScript by itself.
const { runnerImport } = await import("vite");
/** @type {{ module: typeof import("./run.ts") }} */
const { module } = await runnerImport(fileURLToPath(new URL("run.ts", import.meta.url)));
const faults = await module.soak(Number(seed), short ? "short" : "full", console.log);
process.exit(faults.length ? 1 : 0);
