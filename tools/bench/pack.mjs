import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { medians, row, subfolder, time, timeHpc } from "./measure.mjs";

/** @type {import("./bench.mjs").Benchmark} */
export function benchPack(root, { rounds, scale }) {
  const count = 3000 * scale;
  const inputs = join(root, "inputs");
  writeFileSync(inputs, Array.from({ length: count }, (_, at) => `${at}\n`).join(""));
  const map = [
    "map",
    "--scheduler",
    "local",
    "--pack",
    String(500 * scale),
    "--inputs",
    inputs,
    "--wait",
    "--json",
  ];
  const { xargs, hpc } = medians(Math.min(rounds, 3), {
    xargs: () =>
      time(root, ["xargs", "-a", inputs, "-n", "1", "-P", String(availableParallelism()), "/bin/true"])
        .seconds,
    hpc(round) {
      const { seconds, stdout } = timeHpc(subfolder(root, String(round)), [...map, "--", "/bin/true", "{}"]);
      assert.deepEqual(JSON.parse(stdout).tasks.byState, { SUCCEEDED: count });
      return seconds;
    },
  });
  return [
    "Packed tasks on local, against xargs on all cores",
    row(`${count} tasks of /bin/true`, hpc, xargs, { target: 2 }),
  ];
}
