import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { row, subfolder, timeProgram, weighHpc } from "./measure.mjs";

const JOBS_PER_NODE = 10;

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

/** @type {import("./bench.mjs").Benchmark} */
export function benchNodes(root, { scale }) {
  const sizes = [1000 * scale, 10_000 * scale];
  const [few, many] = sizes.map((size) => {
    const folder = subfolder(root, String(size));
    writeTorqueOutput(folder, size);
    const measured = weighHpc(folder, ["monitor", "--view", "map", "--once", "--source", folder]);
    assert.match(measured.stdout.replaceAll(",", ""), new RegExp(`\\b${size * JOBS_PER_NODE} running`));
    return measured;
  });
  assert(few && many);
  return [
    `Reading and drawing ${sizes[1]} nodes with ${JOBS_PER_NODE} jobs each, against ${sizes[0]}`,
    row("hpc monitor --view map --once", many.seconds, few.seconds, { target: 10 }),
    memoryRow(many.megabytes, few.megabytes),
  ];
}

/**
 * @param {string} folder
 * @param {number} size
 */
function writeTorqueOutput(folder, size) {
  const nodes = [];
  const jobs = ["Job id  Name  User  Time Use S Queue", "------  ----  ----  -------- - -----"];
  for (let node = 0; node < size; node++) {
    const ids = Array.from({ length: JOBS_PER_NODE }, (_, core) => `${node * JOBS_PER_NODE + core + 1}.head`);
    const cores = ids.map((id, core) => `${core}/${id}`).join(", ");
    nodes.push(`n${node}\n     state = free\n     np = 16\n     ntype = cluster\n     jobs = ${cores}\n`);
    jobs.push(...ids.map((id) => `${id} work user${node % 50} 01:00:00 R batch`));
  }
  writeFileSync(join(folder, "pbsnodes_a.txt"), `${nodes.join("\n")}\n`);
  writeFileSync(join(folder, "qstat.txt"), `${jobs.join("\n")}\n`);
}

/**
 * @param {number} many
 * @param {number} few
 */
function memoryRow(many, few) {
  return `  ${"peak memory".padEnd(46)}${many.toFixed(0)} MB against ${few.toFixed(0)} MB: ${(many / few).toFixed(2)}x`;
}
