import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { ROOT } from "../tasks/workspace.mjs";

const REPORT_PEAK = 'process.on("exit", () => console.error("peak", process.resourceUsage().maxRSS))';

/**
 * Runs the built `hpc` with a home of its own in `folder`. Gives its time, and its peak memory in megabytes.
 * @param {string} folder
 * @param {string[]} args
 * @param {Record<string, string>} [variables]
 */
export function timeHpc(folder, args, variables = {}) {
  const inherited = Object.entries(process.env).filter(([key]) => !key.startsWith("HPC_"));
  const own = { HPC_HOME: join(folder, "home"), HPC_CONFIG: join(folder, "config.yaml") };
  const began = performance.now();
  const { status, stderr } = spawnSync(
    process.execPath,
    ["--import", `data:text/javascript,${REPORT_PEAK}`, join(ROOT, "apps/cli/dist/hpc.js"), ...args],
    { cwd: folder, env: { ...Object.fromEntries(inherited), ...own, ...variables }, encoding: "utf8" },
  );
  if (status !== 0) throw new Error(`hpc ${args.join(" ")} failed in ${folder}:\n${stderr}`);
  return {
    seconds: (performance.now() - began) / 1000,
    megabytes: Number(/^peak (\d+)/m.exec(stderr)?.[1]) / 1024,
  };
}

/**
 * Prepare, a fan-out and a gather that sums the items' squares into `sum` in the run folder.
 * @param {number} size
 * @param {object} [keys]
 */
export function squares(size, keys = {}) {
  const steps = {
    prepare: { ...keys, shell: `seq ${size} >>"$HPC_OUTPUT"` },
    square: { ...keys, each: "prepare", shell: 'echo $((HPC_ITEM * HPC_ITEM)) >>"$HPC_OUTPUT"' },
    sum: { ...keys, gather: "square", shell: `${SUM} "$HPC_INPUT" >"$HPC_RUN_DIR/sum"` },
  };
  return JSON.stringify({ name: "squares", steps });
}

export const SUM = `awk '{ sum += $1 } END { printf "%.0f\\n", sum }'`;

/**
 * @param {string} text
 * @param {number} size
 */
export function checkSum(text, size) {
  const right = (size * (size + 1) * (2 * size + 1)) / 6;
  if (Number(text) !== right) throw new Error(`The sum of ${size} squares is ${right}, and not ${text}.`);
}
