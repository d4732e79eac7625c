import assert from "node:assert/strict";
import { appendFileSync } from "node:fs";
import { join } from "node:path";
import Database from "libsql";
import { medians, row, subfolder, timeHpc } from "./measure.mjs";

/** @typedef {import("./bench.mjs").Benchmark} Benchmark */

/** @type {Benchmark} */
export function benchIndex(root, { rounds, scale }) {
  const [few, many] = [1000, 1_000_000 * scale ** 2].map((size) => {
    const { folder, id } = homeWithJob(root, `jobs-${size}`);
    copyJob(folder, id, Math.round(size));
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

/**
 * Enters older copies of a real job's rows, as of jobs whose folders have been cleaned up.
 * @param {string} folder
 * @param {string} id
 * @param {number} count
 */
function copyJob(folder, id, count) {
  const database = new Database(join(folder, "home/index.db"));
  const numbers = `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${count})`;
  const copy = "printf('z%07d', i)";
  database.exec(`BEGIN;
    ${numbers} INSERT INTO folders (id, dir, revision, active, unsettled, failed, created_at, finished_at, removed)
      SELECT ${copy}, replace(dir, id, ${copy}), revision, 0, 0, 0, created_at - i, finished_at - i, 1
      FROM folders CROSS JOIN n WHERE id = '${id}';
    ${numbers} INSERT INTO jobs (id, folder, scheduler, active, created_at, view, likeness)
      SELECT ${copy}, ${copy}, scheduler, 0, created_at - i, replace(view, id, ${copy}), likeness
      FROM jobs CROSS JOIN n WHERE id = '${id}';
    INSERT INTO scheduler_ids SELECT 'old' || seq, seq FROM jobs WHERE id != '${id}';
    COMMIT; PRAGMA wal_checkpoint(TRUNCATE)`);
  database.close();
}
