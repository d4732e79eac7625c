// client.mjs NUMBER|audit: a user's script, which may be killed at any point and is then run again.
// It keeps the ids of each stage that it has seen through. The audit asks once more about every job.
import { appendFileSync, existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { createClient } from "../../packages/client/dist/index.js";
import { createRegistry } from "../../packages/core/dist/index.js";
import { slurm } from "../../packages/slurm/dist/index.js";

/** @typedef {import("./plan.ts").Wish} Wish */
/** @typedef {import("../../packages/client/dist/index.js").JobStatus} JobStatus */

const PROGRAM = fileURLToPath(new URL("program.sh", import.meta.url));
/** @type {import("./plan.ts").Plan} */
const plan = JSON.parse(readFileSync("plan.json", "utf8"));

process.on("disconnect", () => process.exit(1));
const client = createClient({ registry: createRegistry([slurm]), home: "home", lostAfter: "20s" });
client.on("warning", ({ message }) => console.error(message));

if (process.argv[2] === "audit") await tell(await client.list({ all: true }));
else await follow(Number(process.argv[2]));
await client.close();
process.exit(0);

/** @param {number} number */
async function follow(number) {
  const script = plan.scripts[number] ?? [];
  const notes = `client-${number}.json`;
  /** @type {{ done: number, ids: Record<string, string> }} */
  const { done, ids } = existsSync(notes) ? JSON.parse(readFileSync(notes, "utf8")) : { done: 0, ids: {} };
  for (const [stage, { wishes }] of [...script.entries()].slice(done)) {
    process.send?.(stage);
    // A job without a key has to be looked for, in case it was stored just before a kill.
    const known = stage === done ? await client.list({ all: true }) : [];
    for (const wish of wishes) {
      const found = wish.kind === "plain" && known.find((job) => job.name === wish.name);
      ids[wish.name] = (found || (await submit(wish, ids))).id;
    }
    await tell(await wait(wishes.map((wish) => String(ids[wish.name]))));
    writeFileSync(`${notes}.new`, JSON.stringify({ done: stage + 1, ids }));
    renameSync(`${notes}.new`, notes);
  }
}

/**
 * @param {Wish} wish
 * @param {Record<string, string>} ids
 */
function submit({ name, kind, failures, seconds, maxAttempts, edges }, ids) {
  /** @type {Record<string, string[]>} */
  const after = {};
  for (const { key, job, task } of edges)
    after[key] = [...(after[key] ?? []), task === null ? `${ids[job]}` : `${ids[job]}.${task}`];
  /** @type {import("../../packages/core/dist/index.js").JobInput} */
  const job = {
    name,
    cmd: ["bash", PROGRAM, name, ...[seconds, ...failures].map(String)],
    time: plan.time,
    ...after,
    ...(kind !== "plain" && { key: name }),
    ...(kind === "array" && { array: `0-${failures.length - 1}` }),
    ...(maxAttempts > 1 && {
      retry: { maxAttempts, onStates: ["FAILED", "LOST"], backoff: { initial: "0s" } },
    }),
  };
  return kind === "map" ? client.map({ ...job, pack: 3 }, Object.keys(failures)) : client.submit(job);
}

/**
 * Slurm holds a job that it could not start because a forgotten one had its id. hpc then says to release it.
 * @param {string[]} ids
 */
async function wait(ids) {
  /** @type {JobStatus[]} */
  let stuck = [];
  const timer = setInterval(() => {
    if (stuck.length) client.release(stuck.map(({ id }) => id)).catch(console.error);
  }, 10_000);
  const jobs = await client.wait(ids, {
    onProgress(jobs) {
      stuck = jobs.filter(({ remedy }) => remedy?.startsWith("Release it"));
    },
  });
  clearInterval(timer);
  return jobs;
}

/** @param {JobStatus[]} jobs */
async function tell(jobs) {
  for (const job of jobs) {
    const ids = Array.from({ length: job.tasks?.total ?? 0 }, (_, task) => `${job.id}.${task}`);
    const parts = job.tasks
      ? await Promise.all(ids.map(async (id) => (await client.get(id)).status()))
      : [job];
    const tasks = parts.map(({ state, cause, exitCode, attempt }) => ({ state, cause, exitCode, attempt }));
    const mark = { kind: "told", job: job.name, id: job.id, state: job.state, tasks };
    appendFileSync("marks", `${JSON.stringify(mark)}\n`);
  }
}
