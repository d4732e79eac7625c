import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs, parseEnv } from "node:util";
import { installAndBuild, ROOT } from "../tasks/workspace.mjs";
import { subfolder } from "./measure.mjs";

/**
 * Measures in `folder`, and returns the lines of its report. `scale` shrinks the work.
 * @typedef {(folder: string, size: { rounds: number, scale: number }) => string[] | Promise<string[]>} Benchmark
 */

/** They are loaded late, as some need what the build installs. @type {Record<string, () => Promise<Benchmark>>} */
const BENCHMARKS = {
  "start-up": async () => (await import("./start-up.mjs")).benchStartUp,
  submit: async () => (await import("./slurm.mjs")).benchSubmit,
  refresh: async () => (await import("./slurm.mjs")).benchRefresh,
  wait: async () => (await import("./slurm.mjs")).benchWait,
  chain: async () => (await import("./chain.mjs")).benchChain,
  pack: async () => (await import("./pack.mjs")).benchPack,
  index: async () => (await import("./large-home.mjs")).benchIndex,
  logs: async () => (await import("./large-home.mjs")).benchLogs,
  tasks: async () => (await import("./growth.mjs")).benchTasks,
  nodes: async () => (await import("./growth.mjs")).benchNodes,
  monitor: async () => (await import("./monitor.mjs")).benchMonitor,
  "fan-out": async () => (await import("./fan-out.mjs")).benchFanOut,
};
const NEED_SLURM = ["submit", "refresh", "wait", "chain"];

const { values } = parseArgs({
  strict: false,
  options: { only: { type: "string" }, small: { type: "boolean" }, built: { type: "boolean" } },
});
const { only, small, built, ...unknown } = values;
const chosen = typeof only === "string" ? only.split(",") : Object.keys(BENCHMARKS);
if (Object.keys(unknown).length || chosen.some((name) => !BENCHMARKS[name])) {
  console.error(`Usage: npm run bench -- [--small] [--built] [--only ${Object.keys(BENCHMARKS).join(",")}]`);
  process.exit(2);
}

if (!built) installAndBuild();
// The baselines make thousands of calls, which no shared cluster should have to bear.
const lab = join(ROOT, "tools/lab/lab");
const hasLab = spawnSync(lab, ["status", "slurm"]).status === 0;
if (hasLab) Object.assign(process.env, parseEnv(execFileSync(lab, ["env"], { encoding: "utf8" })));

const root = mkdtempSync(join(tmpdir(), "hpc-bench-"));
const size = small ? { rounds: 1, scale: 0.1 } : { rounds: 5, scale: 1 };
console.log(`${cpus().length} CPUs (${cpus()[0]?.model}), Node ${process.versions.node}`);
for (const name of chosen) {
  const lines =
    hasLab || !NEED_SLURM.includes(name)
      ? await (await BENCHMARKS[name]?.())?.(subfolder(root, name), size)
      : [`${name}: skipped. It needs the lab's Slurm: tools/lab/lab up slurm`];
  console.log(`\n${lines?.join("\n")}`);
}
rmSync(root, { recursive: true, force: true, maxRetries: 5 });
