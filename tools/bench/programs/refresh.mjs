// Refreshes jobs while they are queued, and once more when they have just ended, each time beside one squeue.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { client, heldJobs } from "./slurm-client.mjs";

/** An answer serves for 10 s, and a refresh within that time would ask nothing. */
const EXPIRY_MS = 10_200;
const [kind, count, rounds] = process.argv.slice(2);
const calls = () =>
  readFileSync(process.env.BENCH_CALLS ?? "", "utf8")
    .split("\n")
    .filter(Boolean);
const jobs = await client.submitMany(heldJobs(kind, Number(count)));

const active = [];
for (let round = 0; round < Number(rounds); round++) {
  if (round) await sleep(EXPIRY_MS);
  active.push(await refresh("QUEUED"));
}
await sleep(EXPIRY_MS - 3000);
execFileSync("scancel", ["--me", "--name=hpc-bench"]);
await sleep(3000);
console.log(JSON.stringify({ active, ended: [await refresh("CANCELLED")] }));
await client.close();

/** @param {string} state */
async function refresh(state) {
  const first = performance.now();
  execFileSync("squeue", ["--me", "--array", "--states=all"]);
  const baseline = (performance.now() - first) / 1000;
  const [before, began] = [calls().length, performance.now()];
  const found = await Promise.all(jobs.map((job) => job.refresh()));
  const seconds = (performance.now() - began) / 1000;
  assert.deepEqual([...new Set(found.map((job) => job.state))], [state]);
  return { seconds, baseline, calls: calls().slice(before) };
}
