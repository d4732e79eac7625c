import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { slurm } from "./index.ts";

const stepd = (words) => `slurmstepd: error: ${words}`;
const cancelled = (why = "", id = 71) =>
  stepd(`*** JOB ${id} ON n1 CANCELLED AT 2026-01-02T03:04:05${why} ***`);
const POLLED =
  "slurmstepd-n1: error: StepId=71.batch exceeded memory limit (314572800 > 209715200), being killed";

const grep = (line) => spawnSync("grep", ["-aqE", "-e", slurm.runtime.killPattern], { input: `${line}\n` });

test.each([
  [POLLED, "OUT_OF_MEMORY"],
  ["slurmstepd: Job 71 exceeded virtual memory limit (9 > 8), being killed", "OUT_OF_MEMORY"],
  [stepd("Exceeded job memory limit"), "OUT_OF_MEMORY"],
  [stepd("Detected 1 oom-kill event(s) in step 71.batch cgroup. Some of your"), "OUT_OF_MEMORY"],
  [stepd("Detected 2 oom-kill event(s) in StepId=71.0. Some of your"), "OUT_OF_MEMORY"],
  ["[2026-01-02T03:04:05.678] error: Detected 1 oom_kill event in StepId=71.batch. Some", "OUT_OF_MEMORY"],
  ["srun: error: n[1-2]: tasks 0-3,7: Out Of Memory", "OUT_OF_MEMORY"],
  [`epoch 3: 41%|####${cancelled(" DUE TO TIME LIMIT")}`, "TIME_LIMIT"],
  [cancelled(" DUE TO PREEMPTION"), "PREEMPTED"],
  [cancelled(" DUE TO NODE FAILURE, SEE SLURMCTLD LOG FOR DETAILS"), "NODE_FAILURE"],
  [cancelled(" DUE TO JOB REQUEUE"), "REQUEUED"],
  [cancelled(" DUE to SIGNAL Terminated"), "CANCELLED"],
  [cancelled(), "CANCELLED"],
  [stepd("*** STEP 71.0 ON n1 CANCELLED AT 2026-01-02T03:04:05 DUE TO TIME LIMIT ***"), undefined],
  [stepd("*** STEP 71.0 ON n1 CANCELLED AT 2026-01-02T03:04:05 ***"), undefined],
  [stepd("Exceeded job memory limit at some point."), undefined],
  ["RuntimeError: CUDA error: Out Of Memory", undefined],
  ["my tool: Job 71 exceeded memory limit, see oom-kill events", undefined],
])("%s is %s, to grep as well", (line, cause) => {
  expect(slurm.readLog(`before\n${line}\nafter\n`)?.cause).toBe(cause);
  const { status, stderr } = grep(line);
  expect([status, stderr.toString()]).toEqual([cause ? 0 : 1, ""]);
});

test.each([
  [POLLED, "300M 200M"],
  [stepd("Step 71.0 exceeded memory limit (5242880 > 4194304), being killed"), "5G 4G"],
  [stepd("Step 71.0 exceeded memory limit (5368709120 > 4294967296), being killed"), "5G 4G"],
  [stepd("Step 71.0 exceeded memory limit (314572800 > 268435456), being killed"), "undefined undefined"],
])("%s used and had %s", (line, amounts) => {
  const sign = slurm.readLog([line, stepd("Exceeded job memory limit"), cancelled()].join("\n"));
  expect([sign.line, `${sign.peakMemory} ${sign.grantedMemory}`]).toEqual([line, amounts]);
});

test("in a shared log, only the lines about that task count", () => {
  const log = [
    POLLED,
    stepd("Exceeded job memory limit"),
    cancelled(),
    cancelled(" DUE TO TIME LIMIT", 7),
  ].join("\n");
  expect(["71", "7", "2026", "1"].map((id) => slurm.readLog(log, id)?.cause)).toEqual([
    ...["OUT_OF_MEMORY", "TIME_LIMIT", undefined, undefined],
  ]);
});

test("the lines of a run before a requeue do not explain a later one", () => {
  const log = [POLLED, cancelled(" DUE TO PREEMPTION"), cancelled(" DUE TO TIME LIMIT")].join("\n");
  expect(slurm.readLog(log, "71").cause).toBe("TIME_LIMIT");
});
