import { readdirSync } from "node:fs";
import { it } from "vitest";
import { untilExists } from "./harness.ts";
import { createScene, mark, NEEDS_300M, REPAIR } from "./scenes.ts";

const MiB = 2 ** 20;

/** What must hold alike on the local scheduler and on Slurm, through the built command. */
export function repairScenes(scheduler: "local" | "slurm") {
  const scene = (title, story) =>
    it.concurrent(title, (context) => story(createScene(scheduler, context), context.expect));

  scene("passes on a success and a failure, with their output", async (hpc, expect) => {
    expect(await hpc.run(["run", "--", "echo", "a  b", "$HOME"])).toMatchObject({
      status: 0,
      stdout: "a  b $HOME\n",
    });
    expect(await hpc.run(["run", "--shell", "echo bad >&2; exit 3"])).toMatchObject({
      status: 3,
      stderr: expect.stringContaining("bad\n"),
    });
    expect(await hpc.json(["run", "--shell", "exit 137"])).toMatchObject({
      state: "FAILED",
      cause: "EXIT_CODE",
      exitCode: 137,
    });
  });

  scene("repairs a memory kill, and says on what evidence", async (hpc, expect) => {
    const { status, stdout, stderr } = await hpc.run([
      "run",
      ...REPAIR,
      "--shell",
      `echo "try $HPC_ATTEMPT"; ${NEEDS_300M}`,
    ]);
    expect({ status, stdout }).toEqual({ status: 0, stdout: "try 1\ntry 2\n" });
    expect(stderr).toMatch(
      /attempt 1 failed. It was killed for running out of memory.*\n +evidence: .*memory.*with 600M/s,
    );
    const [job] = await hpc.json(["list", "--all"]);
    expect(job.attempts).toMatchObject([
      { state: "FAILED", cause: "OUT_OF_MEMORY", resources: { memoryBytes: 200 * MiB } },
      { state: "SUCCEEDED", resources: { memoryBytes: 600 * MiB } },
    ]);
    expect((await hpc.run(["logs", job.id, "--attempt", "1"])).stdout).toBe("try 1\n");
  });

  scene("stops at the cap, and says what to try", async (hpc, expect) => {
    const job = await hpc.json([
      "run",
      "--mem",
      "100M",
      "--on-oom",
      "bump_mem(2x, max=150M)",
      "--shell",
      NEEDS_300M,
    ]);
    expect(job).toMatchObject({
      state: "FAILED",
      cause: "OUT_OF_MEMORY",
      attempt: 2,
      resources: { memoryBytes: 150 * MiB },
    });
    expect((await hpc.run(["status", job.id])).stdout).toContain(`hpc retry ${job.id} --mem`);
  });

  scene(
    "gives more time after the time limit, even to a program that exits 0 on TERM",
    async (hpc, expect) => {
      const shell = `[ "$HPC_ATTEMPT" = 2 ] || { trap 'exit 0' TERM; sleep 600 & wait; }`;
      const seconds = scheduler === "slurm" ? 60 : 5;
      const job = await hpc.json([
        "run",
        "--time",
        `${seconds}s`,
        "--on-timeout",
        "bump_time(2x, max=1h)",
        "--shell",
        shell,
      ]);
      expect(job.attempts).toMatchObject([
        { state: "TIMED_OUT", cause: "TIME_LIMIT" },
        { state: "SUCCEEDED", resources: { timeSeconds: 2 * seconds } },
      ]);
    },
  );

  scene("gets the warning signal to the program", async (hpc, expect) => {
    const program =
      "process.on('SIGUSR2', () => { console.log('warned'); process.exit(0); }); setInterval(() => {}, 1000)";
    const limit =
      scheduler === "slurm"
        ? ["--time", "2m", "--signal", "USR2@45"]
        : ["--time", "60s", "--signal", "USR2@50"];
    expect(await hpc.run(["run", ...limit, "--", process.execPath, "-e", program])).toMatchObject({
      status: 0,
      stdout: "warned\n",
    });
  });

  scene("never retries a cancel, and never calls it a success", async (hpc, expect) => {
    const id = await hpc.submit([
      "--max-attempts",
      "3",
      "--shell",
      `trap 'exit 0' TERM; ${mark("up")}; sleep 600 & wait`,
    ]);
    await hpc.untilMarked("up");
    expect(await hpc.json(["cancel", id])).toMatchObject([{ state: "CANCELLED", attempt: 1 }]);
    expect((await hpc.run(["wait", id])).status).toBe(1);
  });

  scene("retries from another shell with the first environment", async (hpc, expect) => {
    const shell = `${mark("$HPC_ATTEMPT $FIRST")}; [ "$HPC_ATTEMPT" = 2 ]`;
    const id = await hpc.submit(["--max-attempts", "2", "--shell", shell], { env: { FIRST: "shell" } });
    expect(await hpc.wait(id)).toMatchObject({ state: "SUCCEEDED" });
    expect(hpc.marks()).toEqual(["1 shell", "2 shell"]);
  });

  scene("keeps dependants waiting through their upstream's repair", async (hpc, expect) => {
    const first = await hpc.submit([
      ...REPAIR,
      "--shell",
      `${untilExists(`${hpc.folder}/go`)}; ${NEEDS_300M} && ${mark("first")}`,
    ]);
    const after = (flag, text) => hpc.submit([flag, first, "--shell", mark(text)]);
    const ids = [
      await after("--after-success", "success"),
      await after("--after-failure", "failure"),
      await after("--after", "any"),
    ];
    const last = await hpc.submit([
      "--after-success",
      ids[0],
      "--after-started",
      first,
      "--shell",
      mark("last"),
    ]);
    hpc.write("go", "");
    const ended = await hpc.json(["wait", ...ids, last]);
    expect(ended.map(({ state, cause }) => cause ?? state)).toEqual([
      "SUCCEEDED",
      "DEPENDENCY",
      "SUCCEEDED",
      "SUCCEEDED",
    ]);
    expect(hpc.marks()[0]).toBe("first");
    expect(hpc.marks().filter((line) => line !== "any")).toEqual(["first", "success", "last"]);
    expect((await hpc.status(first)).dependants.map(({ status }) => status)).toEqual([
      "satisfied",
      "impossible",
      "satisfied",
      "satisfied",
    ]);
  });

  scene("repairs a job and runs its dependants with no hpc process alive", async (hpc, expect) => {
    const go = untilExists(`${hpc.folder}/go`);
    const first = await hpc.submit([
      "--unattended",
      ...REPAIR,
      "--shell",
      `${go}; ${NEEDS_300M} && ${mark("first $HPC_ATTEMPT")}`,
    ]);
    await hpc.submit(["--after-success", first, "--shell", mark("success")]);
    await hpc.submit(["--after", first, "--shell", mark("any")]);
    hpc.write("go", "");
    await hpc.untilMarked("success");
    await hpc.untilMarked("any");
    expect(hpc.marks()[0]).toBe("first 2");
    expect(await hpc.status(first)).toMatchObject({ state: "SUCCEEDED", attempt: 2 });
  });

  scene("says so when follow-up jobs cannot run, and carries on at the next command", async (hpc, expect) => {
    const shell = `${mark("$HPC_ATTEMPT")}; [ "$HPC_ATTEMPT" = 2 ]`;
    const job = await hpc.json(["submit", "--unattended", "--max-attempts", "2", "--shell", shell], {
      env: { HPC_NODE: "/no/node" },
    });
    await expect.poll(() => readdirSync(job.jobDir), { timeout: 200_000 }).toContain("follow-up-failed");
    const { status, stderr } = await hpc.run(["wait", job.id]);
    expect([status, hpc.marks()]).toEqual([0, ["1", "2"]]);
    expect(stderr).toContain("compute nodes cannot run /no/node");
  });

  // HPC_TEST_FULL=1 runs the sweep at its full size.
  scene(
    "reruns only the tasks that failed, with more memory only for the one that ran out",
    async (hpc, expect) => {
      const size = process.env.HPC_TEST_FULL ? 2000 : 12;
      const inputs = Array.from(
        { length: size },
        (_, at) => ({ 3: "hungry", 7: "flaky", [size - 1]: "broken" })[at] ?? `item ${at}`,
      );
      const shell = `${mark("{}")}; case {} in hungry) ${NEEDS_300M} ;; flaky) [ "$HPC_ATTEMPT" = 2 ] || exit 75 ;; broken) test -e mended ;; esac`;
      const policy = [...REPAIR, "--max-attempts", "2", "--retry-on-exit-code", "75"];
      const job = await hpc.json([
        "map",
        "--inputs",
        hpc.write("inputs", inputs.join("\n")),
        ...policy,
        "--wait",
        "--shell",
        shell,
      ]);
      expect(job).toMatchObject({
        state: "FAILED",
        tasks: { total: size, byState: { SUCCEEDED: size - 1, FAILED: 1 } },
      });
      expect((await hpc.status(job.id)).failedTasks).toMatchObject([
        { task: size - 1, input: "broken", exitCode: 1 },
      ]);
      const memory = (await hpc.json(["status", `${job.id}.3`, `${job.id}.7`])).map(
        ({ resources }) => resources.memoryBytes / MiB,
      );
      expect(memory).toEqual([600, 200]);

      hpc.write("mended", "");
      await hpc.run(["retry", job.id]);
      expect(await hpc.wait(job.id)).toMatchObject({ state: "SUCCEEDED" });
      expect(hpc.marks().sort()).toEqual([...inputs, "hungry", "flaky", "broken"].sort());
    },
  );

  scene("runs again the packed tasks that a kill kept from starting", async (hpc, expect) => {
    const shell = `${mark("{} $HPC_ATTEMPT")}; echo {}; [ {} != b ] || ${NEEDS_300M}`;
    const job = await hpc.json([
      "map",
      "--inputs",
      hpc.write("inputs", "a\nb\nc\nd\ne\n"),
      "--pack",
      "3",
      ...REPAIR,
      "--wait",
      "--shell",
      shell,
    ]);
    expect(job).toMatchObject({ state: "SUCCEEDED" });
    expect(hpc.marks().sort()).toEqual(["a 1", "b 1", "b 2", "c 1", "d 1", "e 1"]);
    expect((await hpc.run(["logs", job.id])).stdout).toBe("a\nb\nc\nd\ne\n");
  });
}
