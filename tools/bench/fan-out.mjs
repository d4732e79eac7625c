import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { subfolder, weighHpc } from "./measure.mjs";
import { checkSum, squares } from "./squares.mjs";

const MOST_MEGABYTES = 200;

/**
 * Fan-outs of two sizes on `local`, and bare arrays of the same sizes.
 * @type {import("./bench.mjs").Benchmark}
 */
export function benchFanOut(root, { scale }) {
  const tasks = 10_000 * scale;
  const few = Math.round(tasks / 10);
  const [bare, largeBare] = [bareArray(root, few), bareArray(root, tasks)];
  const [small, large] = [fanOut(root, few), fanOut(root, tasks)];
  const times = (/** @type {number} */ a, /** @type {number} */ b) => `${(a / b).toFixed(2)}x`;
  return [
    "Fan-out on local (memory is the peak of the waiting hpc process)",
    `  ${few} tasks as a bare array: ${show(bare)}`,
    `  ${tasks} tasks as a bare array: ${show(largeBare)}`,
    `  ${few} tasks: ${show(small)}; unchanged rerun ${show(small.rerun)}`,
    `  ${tasks} tasks: ${show(large)}; unchanged rerun ${show(large.rerun)}`,
    `  against the larger bare array: ${times(large.seconds, largeBare.seconds)} the time`,
    `  for ${times(tasks, few)} the tasks: ${times(large.seconds, small.seconds)} the time, ${times(large.megabytes, small.megabytes)} the memory`,
    `  the larger waiters ${Math.max(large.megabytes, largeBare.megabytes) < MOST_MEGABYTES ? "meet" : "MISS"} ${MOST_MEGABYTES} MB`,
  ];
}

/**
 * @param {string} root
 * @param {number} size
 */
function bareArray(root, size) {
  const job = ["--array", `1-${size}`, "--shell", ": $((HPC_TASK_ID * HPC_TASK_ID))"];
  return weighHpc(subfolder(root, `array-${size}`), ["run", "--scheduler", "local", ...job]);
}

/**
 * @param {string} root
 * @param {number} size
 */
function fanOut(root, size) {
  const folder = join(root, String(size));
  mkdirSync(folder);
  writeFileSync(join(folder, "flow.json"), squares(size));
  const run = () =>
    weighHpc(folder, ["flow", "run", "flow.json", "--run-dir", "run", "--wait", "--scheduler", "local"]);
  const first = run();
  checkSum(readFileSync(join(folder, "run/sum"), "utf8"), size);
  return { ...first, rerun: run() };
}

/** @param {{ seconds: number, megabytes: number }} measured */
function show({ seconds, megabytes }) {
  return `${seconds.toFixed(1)} s, ${megabytes.toFixed(0)} MB`;
}
