import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { countCalls, row, subfolder, timeHpc } from "./measure.mjs";
import { checkSum, SUM, squares } from "./squares.mjs";

const WIDTH = 20;
const PATIENCE_MS = 600_000;

/**
 * A workflow on Slurm against the same three jobs chained by hand, in turn.
 * @type {import("./bench.mjs").Benchmark}
 */
export async function benchChain(root, { rounds }) {
  const counter = countCalls(root);
  let [hand, ours, calls] = [0, 0, ""];
  for (let round = 0; round < rounds * 2; round++) {
    const folder = subfolder(root, String(round));
    await loseTheBeat();
    hand += await byHand(folder);
    writeFileSync(join(folder, "flow.json"), squares(WIDTH, { mem: "50M", time: "5m" }));
    const args = ["flow", "run", "flow.json", "--run-dir", "run", "--wait", "--scheduler", "slurm"];
    await loseTheBeat();
    ours += timeHpc(folder, args, counter.variables).seconds;
    checkSum(readFileSync(join(folder, "run/sum"), "utf8"), WIDTH);
    calls = counter.take();
  }
  return [
    "A workflow, against a hand-made dependency chain",
    row(`prepare, ${WIDTH} tasks, gather`, ours / rounds / 2, hand / rounds / 2, { target: 1.5, calls }),
  ];
}

/**
 * Seconds from the first sbatch until the sum is on disk.
 * @param {string} folder
 */
async function byHand(folder) {
  const common = ["--parsable", "--mem=50M", "--time=5", "--output=/dev/null"];
  const sbatch = (/** @type {string[]} */ ...args) =>
    parseInt(execFileSync("sbatch", [...common, ...args], { cwd: folder, encoding: "utf8" }), 10);
  const began = performance.now();
  const prepare = sbatch("--wrap", `seq ${WIDTH} >items`);
  const square = 'n=$(sed -n "${SLURM_ARRAY_TASK_ID}p" items); echo $((n * n)) >"square-$n"';
  const squared = sbatch(`--dependency=afterok:${prepare}`, `--array=1-${WIDTH}`, "--wrap", square);
  sbatch(`--dependency=afterok:${squared}`, "--wrap", `${SUM} square-* >part && mv part sum`);
  while (!existsSync(join(folder, "sum"))) {
    if (performance.now() - began > PATIENCE_MS)
      throw new Error(`The hand-made chain in ${folder} did not end.`);
    await sleep(50);
  }
  checkSum(readFileSync(join(folder, "sum"), "utf8"), WIDTH);
  return (performance.now() - began) / 1000;
}

/** Slurm schedules on a beat, so a chain that began just as the last ended would always wait the same time. */
function loseTheBeat() {
  return sleep(1000 + Math.random() * 2000);
}
