import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { checkSum, SUM, squares, timeHpc } from "./measure.mjs";

const WIDTH = 20;
const PATIENCE_MS = 600_000;

/**
 * A workflow on Slurm against the same three jobs chained by hand, in turn.
 * @param {string} root
 * @param {number} rounds
 */
export async function benchChain(root, rounds) {
  const sbatch = spawnSync("bash", ["-c", "command -v sbatch"], { encoding: "utf8" }).stdout.trim();
  if (!sbatch || spawnSync("scontrol", ["ping"]).status !== 0)
    return ["Chain: skipped, as no Slurm answers here."];
  const results = [];
  for (let round = 0; round < rounds; round++) {
    const folder = join(root, String(round));
    mkdirSync(join(folder, "bin"), { recursive: true });
    await loseTheBeat();
    const hand = await byHand(folder);
    writeFileSync(
      join(folder, "bin/sbatch"),
      `#!/bin/sh\necho "$*" >>'${folder}/calls'\nexec '${sbatch}' "$@"\n`,
      { mode: 0o755 },
    );
    writeFileSync(join(folder, "flow.json"), squares(WIDTH, { mem: "50M", time: "5m" }));
    const args = ["flow", "run", "flow.json", "--run-dir", "run", "--wait", "--scheduler", "slurm"];
    await loseTheBeat();
    const { seconds } = timeHpc(folder, args, { PATH: `${folder}/bin:${process.env.PATH}` });
    checkSum(readFileSync(join(folder, "run/sum"), "utf8"), WIDTH);
    results.push({
      hand,
      seconds,
      calls: readFileSync(join(folder, "calls"), "utf8").split("\n").length - 1,
    });
  }
  const ratio =
    results.reduce((sum, each) => sum + each.seconds, 0) / results.reduce((sum, each) => sum + each.hand, 0);
  return [
    `Chain on Slurm: prepare, ${WIDTH} tasks, gather`,
    ...results.map(
      ({ hand, seconds, calls }) =>
        `  by hand ${hand.toFixed(1)} s, hpc flow ${seconds.toFixed(1)} s with ${calls} sbatch calls: ${(seconds / hand).toFixed(2)}x`,
    ),
    `  in all ${ratio.toFixed(2)}x (the goal is at most 1.5x, with 3 calls)`,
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
