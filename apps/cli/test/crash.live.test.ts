import { execa } from "execa";
import { it } from "vitest";
import { describeLive } from "../../../tools/testing/live.ts";
import { createScene, mark } from "./scenes.ts";

/** Kills hpc before its Nth rename, which is how it makes each step of its work last. */
const KILLER = `
const fs = require("node:fs");
const rename = fs.renameSync;
let left = Number(process.env.KILL_AT);
fs.renameSync = (...args) => {
  if (process.argv[1].endsWith("hpc.js") && --left === 0) process.kill(process.pid, "SIGKILL");
  return rename(...args);
};
require("node:module").syncBuiltinESMExports();
`;

/** Runs the story with a kill at each step in turn, a few at a time, until it gets through unharmed. */
async function atEachStep(context, story) {
  let steps = 0;
  for (let isKilled = true; isKilled; ) {
    const round = [++steps, ++steps, ++steps, ++steps].map((step) => {
      const hpc = createScene("slurm", context);
      return story(
        hpc,
        { env: { KILL_AT: `${step}`, NODE_OPTIONS: `--require ${hpc.write("kill.cjs", KILLER)}` } },
        step,
      );
    });
    isKilled = (await Promise.all(round)).every(({ status }) => status === null);
  }
  context.expect(steps).toBeGreaterThan(8);
}

describeLive("slurm", "exactly once", () => {
  it.concurrent("survives a kill at each step of submitting", (context) =>
    atEachStep(context, async (hpc, killing, step) => {
      const args = ["--key", "once", "--shell", mark("ran")];
      const outcome = await hpc.run(["submit", ...args], killing);
      context
        .expect(await hpc.json(["run", ...args]), `step ${step}`)
        .toMatchObject({ state: "SUCCEEDED", attempt: 1 });
      context.expect(hpc.marks(), `step ${step}`).toEqual(["ran"]);
      return outcome;
    }));

  it.concurrent("survives a kill at each step of retrying", (context) =>
    atEachStep(context, async (hpc, killing, step) => {
      const file = hpc.write(
        "job.yaml",
        `shell: ${mark("$HPC_ATTEMPT")}; [ $HPC_ATTEMPT = 2 ]\nretry: { max_attempts: 2, backoff: { initial: 0s } }\n`,
      );
      const id = await hpc.submit([file]);
      await hpc.untilMarked("1");
      const outcome = await hpc.run(["wait", id], killing);
      context.expect(await hpc.wait(id), `step ${step}`).toMatchObject({ state: "SUCCEEDED", attempt: 2 });
      context.expect(hpc.marks(), `step ${step}`).toEqual(["1", "2"]);
      return outcome;
    }));

  const TIMED_OUT =
    'echo "sbatch: error: Batch job submission failed: Socket timed out on send/recv operation" >&2; exit 1';

  it.concurrent.for([
    ["the client is killed once sbatch has the job", '"$real" "$@" >>accepted; kill -9 $PPID'],
    ["sbatch takes the job and times out", `"$real" "$@" >>accepted; ${TIMED_OUT}`],
  ])("finds the job when %s", async ([, shim], context) => {
    const hpc = createScene("slurm", context);
    await hpc.run(["submit", "--native", "slurm=--hold", "--shell", mark("ran")], hpc.shim("sbatch", shim));
    const jobs = await hpc.json(["list"]);
    context.expect(jobs).toMatchObject([{ state: "QUEUED", held: true }]);
    context.expect(jobs.map(({ schedulerJobId }) => schedulerJobId)).toEqual(hpc.lines("accepted"));
    await hpc.run(["release", jobs[0].id]);
    context.expect([(await hpc.wait(jobs[0].id)).state, hpc.marks()]).toEqual(["SUCCEEDED", ["ran"]]);
  });

  it.concurrent("runs the program once when a copy that was given up on gets through late", async (context) => {
    const hpc = createScene("slurm", context);
    const late = `[ ! -e args ] || exec "$real" "$@"; printf '%s\\n' "$@" >args; ${TIMED_OUT}`;
    const job = await hpc.json(["run", "--shell", mark("ran")], hpc.shim("sbatch", late));
    const twin = await execa("sbatch", ["--wait", ...hpc.lines("args")], { reject: false });
    context.expect([job.state, twin.exitCode, hpc.marks()]).toEqual(["SUCCEEDED", 75, ["ran"]]);
  });

  it.concurrent("gives twenty processes with one key one job, and twenty lists one answer", async (context) => {
    const hpc = createScene("slurm", context);
    const counted = hpc.shim("sbatch", 'echo >>sbatch-calls; exec "$real" "$@"');
    for (const command of ["squeue", "sacct"]) hpc.shim(command, 'date +%s >>queries; exec "$real" "$@"');
    const twenty = (action) => Promise.all(Array.from({ length: 20 }, action));
    const ids = await twenty(() =>
      hpc.submit(["--key", "k", "--native", "slurm=--hold", "--", "true"], counted),
    );
    context.expect([new Set(ids).size, hpc.lines("sbatch-calls").length]).toEqual([1, 1]);

    hpc.write("queries", "");
    const lists = await twenty(() => hpc.json(["list"], counted));
    context.expect(new Set(lists.flat().map(({ state }) => state))).toEqual(new Set(["QUEUED"]));
    // An answer is shared for 10 s, however long a busy machine takes over the twenty.
    const times = hpc.lines("queries").map(Number);
    context.expect(times.filter((time, at) => at >= 3 && time - times[at - 3] < 10)).toEqual([]);
  });
});
