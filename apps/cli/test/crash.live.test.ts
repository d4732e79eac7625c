import { createClient } from "@hpc/client";
import { createRegistry } from "@hpc/core";
import { slurm } from "@hpc/slurm";
import { execa } from "execa";
import { it } from "vitest";
import { describeLive } from "../../../tools/testing/live.ts";
import { createScene, mark, PATIENTLY } from "./scenes.ts";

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

/**
 * Runs the story with a kill at each step in turn, a few at a time, until it gets through unharmed. Only the victim
 * is the command: what comes before and after it is done by a client in this process, which costs far less.
 */
async function atEachStep(context, story) {
  const tell = async (step) => {
    // Each story waits for its job's end, so there is nothing to cancel afterwards.
    const hpc = createScene("slurm", { expect: context.expect, onTestFinished() {} });
    const client = createClient({ registry: createRegistry([slurm]), home: hpc.home });
    const env = { KILL_AT: `${step}`, NODE_OPTIONS: `--require ${hpc.write("kill.cjs", KILLER)}` };
    return story({ hpc, client, killing: { env }, step: `step ${step}` }).finally(() => client.close());
  };
  const outcomes = [];
  while (outcomes.every(({ status }) => status === null))
    outcomes.push(...(await Promise.all([1, 2, 3, 4].map((step) => tell(outcomes.length + step)))));
  context.expect(outcomes.findIndex(({ status }) => status === 0)).toBeGreaterThan(4);
}

describeLive("slurm", "exactly once", () => {
  it.concurrent("survives a kill at each step of submitting", (context) =>
    atEachStep(context, async ({ hpc, client, killing, step }) => {
      const outcome = await hpc.run(["submit", "--key", "once", "--shell", mark("ran")], killing);
      const job = await client.submit({ key: "once", shell: mark("ran"), cwd: hpc.folder });
      context.expect(await job.wait(), step).toMatchObject({ state: "SUCCEEDED", attempt: 1 });
      context.expect(hpc.marks(), step).toEqual(["ran"]);
      return outcome;
    }));

  it.concurrent("survives a kill at each step of retrying", (context) =>
    atEachStep(context, async ({ hpc, client, killing, step }) => {
      const job = await client.submit({
        shell: `${mark("$HPC_ATTEMPT")}; [ $HPC_ATTEMPT = 2 ]`,
        cwd: hpc.folder,
        retry: { maxAttempts: 2, backoff: { initial: "0s" } },
      });
      await context.expect
        .poll(() => hpc.lines(`home/jobs/${job.id}/attempt-1/receipt`).at(-1), PATIENTLY)
        .toMatch(/^exit 1/);
      const outcome = await hpc.run(["list"], killing);
      context.expect(await job.wait(), step).toMatchObject({ state: "SUCCEEDED", attempt: 2 });
      context.expect(hpc.marks(), step).toEqual(["1", "2"]);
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
    const twin = (await execa("sbatch", hpc.lines("args"))).stdout;
    const end = async () => (await execa("sacct", ["-nXPo", "exitcode", "-j", twin])).stdout;
    await context.expect.poll(end, { ...PATIENTLY, interval: 1000 }).toBe("75:0");
    context.expect([job.state, hpc.marks()]).toEqual(["SUCCEEDED", ["ran"]]);
  });

  it.concurrent("gives six processes with one key one job, and six lists one answer", async (context) => {
    const hpc = createScene("slurm", context);
    const counted = hpc.shim("sbatch", 'echo >>sbatch-calls; exec "$real" "$@"');
    for (const command of ["squeue", "sacct"]) hpc.shim(command, 'date +%s >>queries; exec "$real" "$@"');
    const six = (action) => Promise.all(Array.from({ length: 6 }, action));
    const ids = await six(() =>
      hpc.submit(["--key", "k", "--native", "slurm=--hold", "--", "true"], counted),
    );
    context.expect([new Set(ids).size, hpc.lines("sbatch-calls").length]).toEqual([1, 1]);

    hpc.write("queries", "");
    const lists = await six(() => hpc.json(["list"], counted));
    context.expect(new Set(lists.flat().map(({ state }) => state))).toEqual(new Set(["QUEUED"]));
    // An answer is shared for 10 s, however long a busy machine takes over the six.
    const times = hpc.lines("queries").map(Number);
    context.expect(times.filter((time, at) => at >= 3 && time - times[at - 3] < 10)).toEqual([]);
  });
});
