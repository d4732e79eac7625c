import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { installAndBuild } from "../tasks/workspace.mjs";
import { benchChain } from "./chain.mjs";
import { benchFanOut } from "./fan-out.mjs";

const { values } = parseArgs({
  options: {
    tasks: { type: "string", default: process.env.CI ? "400" : "10000" },
    rounds: { type: "string", default: process.env.CI ? "1" : "8" },
    only: { type: "string" },
    dir: { type: "string", default: tmpdir() },
    built: { type: "boolean" },
  },
});
const [tasks, rounds] = [Number(values.tasks), Number(values.rounds)];
const BENCHMARKS = {
  chain: (/** @type {string} */ folder) => benchChain(folder, rounds),
  "fan-out": (/** @type {string} */ folder) => benchFanOut(folder, tasks),
};
const chosen = Object.entries(BENCHMARKS).filter(([name]) => name === (values.only ?? name));
if (!chosen.length || !Number.isInteger(tasks) || tasks < 10 || !(rounds >= 1)) {
  console.error(
    "Usage: npm run bench -- [--only chain|fan-out] [--tasks 10 or more] [--rounds N] [--dir SHARED] [--built]",
  );
  process.exit(2);
}

if (!values.built) installAndBuild({ commandOnly: true });
const root = mkdtempSync(join(values.dir, "hpc-bench-"));
console.log(`${cpus().length} CPUs (${cpus()[0]?.model}), Node ${process.versions.node}`);
for (const [name, bench] of chosen) {
  mkdirSync(join(root, name));
  console.log(`\n${(await bench(join(root, name))).join("\n")}`);
}
rmSync(root, { recursive: true, force: true, maxRetries: 5 });
