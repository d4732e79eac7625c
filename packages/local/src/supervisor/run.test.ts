import { spawnSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { awaiting, createBench, hog, isAlive, NODE, withLeeway } from "../../test/bench.ts";
import { local } from "../index.ts";

const isLinux = process.platform === "linux";
const hasPerl = spawnSync("perl", ["-e", "use POSIX"]).status === 0;

/** Starts a command in a session of its own, with no parent left, and writes its pid to a file. */
const stray = (command: string, file: string) =>
  `${NODE} -e 'const child = child_process.spawn("bash", ["-c", process.argv[1]], { detached: true, stdio: "ignore" });
   child.unref(); console.log(child.pid)' ${JSON.stringify(`exec ${command}`)} >${file}`;

describe.each([
  ["the platform's process table", false],
  ["ps", true],
])("with %s", (_, usePs) => {
  test("a job over its memory is killed, and the log says so", async () => {
    const bench = createBench({ usePs });
    const report = await bench.ended(
      await bench.submit(`printf partial; ${hog(300)}; exit 0`, { mem: "200M" }),
    );
    expect(report).toMatchObject({ state: "FAILED", cause: "OUT_OF_MEMORY", signal: 9 });
    expect(report.peakMemory.mebibytes).toBeGreaterThan(200);
    expect(report.reason).toContain(`used ${report.peakMemory.mebibytes}M, over its limit of 200M`);
    const sign = local.readLog(bench.read("log"), "1");
    expect([sign.cause, sign.peakMemory.mebibytes, `${sign.grantedMemory}`]).toEqual([
      "OUT_OF_MEMORY",
      report.peakMemory.mebibytes,
      "200M",
    ]);
    expect(bench.byHand(`grep -E '${local.runtime.killPattern}' log | grep -cw 1`)).toBe("1\n");
  });

  test("memory is summed over the tree, strays included", async () => {
    const bench = createBench({ usePs });
    const body = `${stray(hog(150), "pid")}; ${hog(150)}`;
    const report = await bench.ended(await bench.submit(body, { memPerCpu: "140M", cpus: 2 }));
    expect([report.cause, `${report.memPerCpu}`, report.mem]).toEqual(["OUT_OF_MEMORY", "140M", undefined]);
    expect(isAlive(Number(bench.read("pid")))).toBe(false);
  });

  test("what a script leaves behind is killed, and other jobs are not", async () => {
    const bench = createBench({ usePs });
    const other = await bench.submit(awaiting("go"));
    const body = `(env -i sleep 60 & echo $! >orphan); ${stray("sleep 60", "stray")}`;
    expect((await bench.ended(await bench.submit(body))).state).toBe("SUCCEEDED");
    expect(["orphan", "stray"].map((file) => isAlive(Number(bench.read(file))))).toEqual([false, false]);
    bench.touch("go");
    expect((await bench.ended(other)).state).toBe("SUCCEEDED");
  });

  test("the time limit outranks exit 0, and is logged before TERM is sent", async () => {
    const { report, seen, time } = await withLeeway(
      async (seconds) => {
        const bench = createBench({ usePs, killGrace: "120s" });
        const time = `${seconds}s`;
        const id = await bench.submit("trap 'cp log seen; exit 0' TERM; sleep 600 & wait", { time });
        return { report: await bench.ended(id), seen: bench.read("seen"), time };
      },
      ({ seen }) => seen !== "",
    );
    expect(report).toMatchObject({ state: "TIMED_OUT", cause: "TIME_LIMIT", exitCode: 0 });
    expect(seen).toBe(`hpc-local: job 1 was stopped at its time limit of ${time}.\n`);
  });
});

/** Runs a job that holds its memory for some seconds, until that is long enough for a sample above `least` MiB. */
function sampled(body: (seconds: number) => string, mem: string, least: number) {
  const bench = createBench();
  return withLeeway(
    async (seconds) => bench.ended(await bench.submit(body(seconds), { mem })),
    ({ peakMemory }) => peakMemory?.mebibytes > least,
  );
}

test("a job within its memory succeeds, with its peak", async () => {
  const report = await sampled((seconds) => hog(100, seconds * 1500), "400M", 100);
  expect(report.state).toBe("SUCCEEDED");
  expect(report.peakMemory.mebibytes).toBeGreaterThan(100);
});

test.runIf(isLinux && hasPerl)("pages that forked workers share are counted once", async () => {
  const program = (seconds) =>
    `vec($a, 100 * 2**20, 8) = 1; for (1..6) { fork or sleep ${seconds}, POSIX::_exit 0 } 1 while wait > 0`;
  const report = await sampled((seconds) => `perl -MPOSIX -e '${program(seconds)}'`, "300M", 90);
  expect(report.state).toBe("SUCCEEDED");
  expect(report.peakMemory.mebibytes).toBeGreaterThan(90);
});

test("a cancelled job that ignores TERM is killed after the grace", async () => {
  const bench = createBench({ killGrace: "200ms" });
  const id = await bench.submit("trap '' TERM; sleep 60 & echo $! >pid; wait");
  const pid = Number(await bench.written("pid"));
  await bench.connection.cancel([{ schedulerJobId: id }]);
  expect(await bench.ended(id)).toMatchObject({ state: "CANCELLED", signal: 9 });
  expect(isAlive(pid)).toBe(false);
  expect(local.readLog(bench.read("log")).cause).toBe("CANCELLED");
});

test("children get their grace even when the script dies at once", async () => {
  const bench = createBench({ killGrace: "60s" });
  const id = await bench.submit(
    `(trap '${awaiting("go")}; echo >saved; exit' TERM; echo >up; sleep 60 & wait) & wait`,
  );
  await bench.written("up");
  await bench.connection.cancel([{ schedulerJobId: id }]);
  expect(await bench.report(id)).toMatchObject({ state: "RUNNING", rawState: "STOPPING" });
  bench.touch("go");
  expect((await bench.ended(id)).state).toBe("CANCELLED");
  expect(bench.read("saved")).toBe("\n");
});

test.each(["USR1", "INT"])("the warning signal %s reaches the script alone", async (name) => {
  // The child ends only once the script has been warned. A warning that comes before the trap ends the script.
  const body = `trap 'echo warned; : >go' ${name}; (${awaiting("go")}; echo child) & ${awaiting("go")}; wait`;
  const { state, log } = await withLeeway(
    async (seconds) => {
      const bench = createBench();
      const id = await bench.submit(body, { time: `${600 + seconds}s`, signal: `${name}@600` });
      return { ...(await bench.ended(id)), log: bench.read("log") };
    },
    ({ log }) => log.includes("warned"),
  );
  expect([state, log]).toEqual(["SUCCEEDED", "warned\nchild\n"]);
});
