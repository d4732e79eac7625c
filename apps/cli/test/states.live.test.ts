import { execa } from "execa";
import { afterAll, beforeAll, describe, it } from "vitest";
import { describeLive } from "../../../tools/testing/live.ts";
import { startPrivateSlurm } from "../../../tools/testing/private-slurm.ts";
import { untilExists } from "./harness.ts";
import { createScene, mark, PATIENTLY, REPAIR } from "./scenes.ts";

const sbatch = async (args, options = {}) => (await execa("sbatch", ["--parsable", ...args], options)).stdout;
/** Waits until Slurm lists this for a job, or with "" has forgotten it. Asking Slurm is far cheaper than asking hpc. */
const untilListed = (expect, id, reason, env = {}) =>
  expect
    .poll(
      async () => {
        const { stdout, stderr } = await execa("squeue", ["-h", "-tall", "-o%r", `-j${id}`], {
          env,
          reject: false,
        });
        return stdout || stderr.replace(/.*Invalid job id specified/, "");
      },
      { ...PATIENTLY, interval: 1000 },
    )
    .toBe(reason);
/** Holds 300M until it is killed, however seldom memory is sampled. */
const HOG = `'${process.execPath}' -e 'const data = Buffer.alloc(300 * 2 ** 20, 1); setTimeout(() => data[0], 600000)'`;
const scene = (title, story) =>
  it.concurrent(title, (context) => story(createScene("slurm", context), context.expect));

describeLive("slurm", "true states", () => {
  scene(
    "attaches jobs with their true state at once, from the queue and from accounting",
    async (hpc, expect) => {
      const here = { cwd: hpc.folder };
      const old = await sbatch(["--wrap", "echo old; exit 3"], here);
      await untilListed(expect, old, "");
      const [held, array] = [
        await sbatch(["--hold", "--wrap", "true"], here),
        await sbatch(["--hold", "-a", "1,5", "--wrap", "true"], here),
      ];

      expect(await hpc.run(["attach", held, "99999999"])).toMatchObject({
        status: 2,
        stderr: expect.stringContaining("knows no job 99999999"),
      });
      const counted = hpc.shim("squeue", 'echo >>queries; exec "$real" "$@"');
      const jobs = await hpc.json(["attach", old, held, array], counted);
      expect(jobs).toMatchObject([
        { state: "FAILED", exitCode: 3 },
        { state: "QUEUED", held: true },
        { tasks: { byState: { QUEUED: 2 } } },
      ]);
      expect(hpc.lines("queries")).toHaveLength(1);
      expect((await hpc.json(["attach", held]))[0].id).toBe(jobs[1].id);

      await hpc.run(["cancel", held]);
      await hpc.run(["release", array]);
      expect(await hpc.json(["wait", held, array])).toMatchObject([
        { state: "CANCELLED" },
        { state: "SUCCEEDED" },
      ]);
    },
  );

  scene("says that a job can never start, and that a cancelled one never ran", async (hpc, expect) => {
    const { id, schedulerJobId } = await hpc.json([
      "submit",
      "--partition",
      "debug",
      "--time",
      "1h",
      "--",
      "true",
    ]);
    await untilListed(expect, schedulerJobId, "PartitionTimeLimit");
    await expect
      .poll(() => hpc.status(id), { ...PATIENTLY, interval: 3000 })
      .toMatchObject({ state: "QUEUED", blocked: true, remedy: expect.any(String) });
    await hpc.run(["cancel", id]);
    expect((await hpc.run(["wait", id, "--until", "RUNNING"])).status).toBe(1);
  });

  scene("reports a refusal in Slurm's words", async (hpc, expect) => {
    const job = await hpc.json(["submit", "--partition", "nowhere", "--", "true"]);
    expect(job).toMatchObject({
      state: "FAILED",
      cause: "REJECTED",
      reason: expect.stringContaining("nvalid partition"),
    });
  });

  scene("feeds an array in under a submit limit", async (hpc, expect) => {
    const job = await hpc.json([
      "run",
      "--account",
      "physics",
      "--qos",
      "limited",
      "--array",
      "1-8",
      "--shell",
      mark("$SLURM_ARRAY_TASK_ID"),
    ]);
    expect([job.state, job.attempt, hpc.marks().sort().join("")]).toEqual(["SUCCEEDED", 1, "12345678"]);
  });

  scene(
    "submits 2,000 tasks with two calls, holds them with one, and cancels them with one",
    async (hpc, expect) => {
      const counted = hpc.shim("sbatch", 'echo sbatch >>calls; exec "$real" "$@"');
      hpc.shim("scancel", 'echo scancel >>calls; exec "$real" "$@"');
      const id = await hpc.submit(
        ["--array", "1-2000%5", "--native", "slurm=--begin=now+1hour", "--", "true"],
        counted,
      );
      expect(await hpc.json(["hold", id])).toMatchObject([
        { held: true, tasks: { byState: { QUEUED: 2000 } } },
      ]);
      expect(await hpc.json(["cancel", id], counted)).toMatchObject([
        { state: "CANCELLED", tasks: { byState: { CANCELLED: 2000 } } },
      ]);
      expect(hpc.lines("calls")).toEqual(["sbatch", "sbatch", "scancel"]);
    },
  );

  scene("sees that a step was killed for memory though the script exits 0", async (hpc, expect) => {
    const job = await hpc.json(["run", "--mem", "200M", "--shell", `srun ${HOG}; exit 0`]);
    expect(job).toMatchObject({ state: "FAILED", cause: "OUT_OF_MEMORY" });
  });

  scene("does not retry a job that was cancelled with scancel", async (hpc, expect) => {
    const job = await hpc.json(["submit", "--max-attempts", "3", "--shell", `${mark("up")}; sleep 600`]);
    await hpc.untilMarked("up");
    await execa("scancel", [job.schedulerJobId]);
    expect(await hpc.wait(job.id)).toMatchObject({ state: "CANCELLED", attempt: 1 });
  });

  describe.concurrent("on a Slurm without accounting", () => {
    let slurm: Awaited<ReturnType<typeof startPrivateSlurm>>;
    beforeAll(async () => {
      slurm = await startPrivateSlurm({ accounting: false });
    });
    afterAll(() => slurm?.stop());
    const inTurn = (title, story) =>
      it.sequential(title, (context) => story(createScene("slurm", context), context.expect));

    scene(
      "repairs a memory kill from the log alone, after Slurm has forgotten the job",
      async (hpc, expect) => {
        const job = await hpc.json(["submit", ...REPAIR, "--shell", `[ $HPC_ATTEMPT = 2 ] || ${HOG}`], slurm);
        await untilListed(expect, job.schedulerJobId, "", slurm.env);
        expect((await hpc.wait(job.id)).attempts).toMatchObject([
          { cause: "OUT_OF_MEMORY" },
          { state: "SUCCEEDED", resources: { memoryBytes: 600 * 2 ** 20 } },
        ]);
      },
    );

    // These two need the same node.
    describe.concurrent("preemption", () => {
      for (const [owner, flags, ids] of [
        ["Slurm", [], 1],
        ["hpc", ["--on-preempt", "resubmit"], 2],
      ]) {
        inTurn(
          `runs one copy and keeps both logs when ${owner} requeues a preempted job`,
          async (hpc, expect) => {
            const shell = `echo "run $HPC_ATTEMPT"; ${mark("$HPC_ATTEMPT")}; [ "$HPC_ATTEMPT" = 2 ] || sleep 600`;
            const id = await hpc.submit(
              ["--partition", "low", "--cpus", "4", ...flags, "--shell", shell],
              slurm,
            );
            await hpc.untilMarked("1");
            await sbatch(["-p", "high", "-c", "4", "-o", "/dev/null", "--wrap", "true"], { env: slurm.env });
            const { attempts } = await hpc.wait(id);
            expect(attempts).toMatchObject([{ state: "FAILED", cause: "PREEMPTED" }, { state: "SUCCEEDED" }]);
            expect(new Set(attempts.map(({ schedulerJobId }) => schedulerJobId)).size).toBe(ids);
            expect((await hpc.run(["logs", id, "--attempt", "all"])).stdout).toBe("run 1\nrun 2\n");
            expect(hpc.marks()).toEqual(["1", "2"]);
          },
        );
      }
    });

    inTurn("keeps a waiter's job RUNNING while slurmctld is stopped and restarted", async (hpc, expect) => {
      const id = await hpc.submit(["--shell", `${mark("up")}; ${untilExists(`${hpc.folder}/go`)}`], slurm);
      await hpc.untilMarked("up");
      await slurm.stopController();
      const waiter = hpc.start(["wait", "--json", id]);
      await expect
        .poll(() => hpc.status(id), { ...PATIENTLY, interval: 3000 })
        .toMatchObject({ state: "RUNNING", outage: { knownAt: expect.any(String) } });
      await slurm.resume();
      hpc.write("go", "");
      const [job] = JSON.parse((await waiter.done).stdout);
      expect(job.transitions.map(({ to }) => to)).toEqual([
        "CREATED",
        "SUBMITTED",
        "QUEUED",
        "RUNNING",
        "SUCCEEDED",
      ]);
    });
  });
});
