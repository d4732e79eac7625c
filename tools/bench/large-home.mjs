import assert from "node:assert/strict";
import { appendFileSync } from "node:fs";
import { medians, row, subfolder, timeHpc, timeProgram } from "./measure.mjs";

/** @typedef {import("./bench.mjs").Benchmark} Benchmark */

/** @type {Benchmark} */
export function benchIndex(root, { rounds, scale }) {
  const [few, many] = [1000, 1_000_000 * scale ** 2].map((size) => {
    const { folder, id } = homeWithJob(root, `jobs-${size}`);
    assert.equal(timeProgram(folder, "copy-job", [id, Math.round(size)]).found, Math.round(size) + 1);
    return { folder, id, size: Math.round(size) };
  });
  assert(few && many);
  const commands = {
    list: () => ["list"],
    "list --all --limit 20": () => ["list", "--all", "--limit", "20"],
    status: (/** @type {string} */ id) => ["status", id],
  };
  return [
    `With ${many.size} ended jobs in the index, against ${few.size}`,
    ...Object.entries(commands).map(([name, args]) => {
      const { small, large } = medians(rounds * 2, {
        small: () => timeHpc(few.folder, args(few.id)).seconds,
        large: () => timeHpc(many.folder, args(many.id)).seconds,
      });
      return row(`hpc ${name}`, large, small, { target: 1.5 });
    }),
  ];
}

/** @type {Benchmark} */
export function benchLogs(root, { rounds, scale }) {
  const block = `${"x".repeat(63)}\n`.repeat(2 ** 14);
  const megabytes = Math.round(2048 * scale ** 2);
  const [short, long] = [1, megabytes].map((blocks) => {
    const { folder, id, stdoutPath } = homeWithJob(root, `log-${blocks}`);
    for (let at = 0; at < blocks; at++) appendFileSync(stdoutPath, block);
    return () => {
      const { seconds, stdout } = timeHpc(folder, ["logs", id, "--tail", "10"]);
      assert.equal(stdout.length, 640);
      return seconds;
    };
  });
  assert(short && long);
  const { small, large } = medians(rounds * 2, { small: short, large: long });
  return [`A log of ${megabytes} MB, against one of 1 MB`, row("hpc logs --tail 10", large, small)];
}

/**
 * @param {string} root
 * @param {string} name
 */
function homeWithJob(root, name) {
  const folder = subfolder(root, name);
  const { id, stdoutPath } = JSON.parse(
    timeHpc(folder, ["run", "--scheduler", "local", "--json", "--", "true"]).stdout,
  );
  return { folder, id, stdoutPath };
}
