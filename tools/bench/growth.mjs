import { row, subfolder, timeProgram } from "./measure.mjs";

/** @type {import("./bench.mjs").Benchmark} */
export function benchTasks(root, { scale }) {
  const sizes = [10_000 * scale, 100_000 * scale];
  const [few, many] = sizes.map(
    (size) => timeProgram(subfolder(root, String(size)), "many-tasks", [size]).found,
  );
  return [
    `Submitting ${sizes[1]} tasks to a stand-in scheduler and waiting, against ${sizes[0]}`,
    row("CPU time", many.seconds, few.seconds, { target: 10 }),
    memoryRow(many.megabytes, few.megabytes),
  ];
}

/**
 * @param {number} many
 * @param {number} few
 */
function memoryRow(many, few) {
  return `  ${"peak memory".padEnd(46)}${many.toFixed(0)} MB against ${few.toFixed(0)} MB: ${(many / few).toFixed(2)}x`;
}
