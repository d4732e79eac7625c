import { describe, expect, it } from "vitest";
import { parseReceipt } from "../folder/receipt.ts";
import { withGpuError } from "./endings.ts";
import { judge } from "./verdict.ts";

const NOW = 1_000_000_000;
const START = "start t-1 7 7 0 0 1000 node\n";

function verdict({ receipt, report, sign, ...rest }) {
  const evidence = {
    ...{
      scheduler: "Slurm",
      attempt: {},
      restarted: false,
      partial: false,
      mayBeSkipped: false,
      packed: false,
      gated: false,
      attached: false,
    },
    receipt: receipt === undefined ? undefined : parseReceipt(START + receipt),
    sighting: report && { rawState: report.state, finishedAt: 0, ...report },
    sign: sign ? { cause: sign, line: "a line" } : null,
    ...rest,
  };
  const { kind, ending, doubt } = judge(evidence, NOW, 120_000);
  return [kind, ending?.state, ending?.cause, ending?.exitCode, doubt && "doubt"]
    .filter((part) => part !== undefined && part !== false)
    .join(" ");
}

const exit = (code, mark = "clean") => `exit ${code} ${mark} 1001\n`;
const [RUNNING, COMPLETED, FAILED] = [{ state: "RUNNING" }, { state: "SUCCEEDED" }, { state: "FAILED" }];
const OOM = { state: "FAILED", cause: "OUT_OF_MEMORY" };

it.each([
  ["a clean receipt needs no scheduler", { receipt: exit(0) }, "ended SUCCEEDED 0"],
  ["a clean failure", { receipt: exit(3), report: RUNNING }, "ended FAILED EXIT_CODE 3"],
  ["half a receipt is none", { receipt: "exit 0 clean 1001" }, "live"],
  ["a kill outranks exit 0", { receipt: exit(0), report: OOM }, "ended FAILED OUT_OF_MEMORY"],
  [
    "a time limit long after the end does not",
    { receipt: exit(0), report: { state: "TIMED_OUT", cause: "TIME_LIMIT", finishedAt: 2_000_000 } },
    "ended SUCCEEDED 0",
  ],
  ["nor does a neighbour's kill", { receipt: exit(0), report: OOM, packed: true }, "ended SUCCEEDED 0"],
  ["a doubtful receipt waits", { receipt: exit(0, "doubtful"), report: RUNNING }, "live doubt"],
  ["and waits through an outage", { receipt: exit(0, "doubtful"), sign: "TIME_LIMIT" }, "live doubt"],
  [
    "a killed step under COMPLETED",
    { receipt: exit(0, "doubtful"), report: COMPLETED, sign: "OUT_OF_MEMORY" },
    "ended FAILED OUT_OF_MEMORY",
  ],
  [
    "the cgroup's count under COMPLETED",
    { receipt: `oom\n${exit(0, "doubtful")}`, report: COMPLETED },
    "ended FAILED OUT_OF_MEMORY",
  ],
  [
    "a warning that was survived",
    { receipt: `signal USR1\n${exit(0, "warned")}`, report: COMPLETED },
    "ended SUCCEEDED 0",
  ],
  [
    "exit 0 after TERM, with no word",
    { receipt: `signal TERM\n${exit(0, "doubtful")}`, absentAt: NOW },
    "ended FAILED SIGNAL 0",
  ],
  ["exit 137 is no kill", { receipt: exit(137, "doubtful"), report: FAILED }, "ended FAILED EXIT_CODE 137"],
  [
    "SIGKILL is no proof of memory",
    { receipt: `bash: 1 Killed\n${exit(137, "doubtful")}`, report: FAILED },
    "ended FAILED SIGNAL 137",
  ],
  [
    "a cancel outranks an earlier killed step",
    { receipt: "", report: { state: "CANCELLED" }, sign: "OUT_OF_MEMORY" },
    "ended CANCELLED",
  ],
  [
    "the log explains a bare failure",
    { receipt: "", report: { ...FAILED, signal: 9 }, sign: "OUT_OF_MEMORY" },
    "ended FAILED OUT_OF_MEMORY",
  ],
  [
    "the log serves without accounting",
    { receipt: "", absentAt: NOW, sign: "TIME_LIMIT" },
    "ended TIMED_OUT TIME_LIMIT",
  ],
  ["files get a moment to show", { report: { ...FAILED, finishedAt: NOW } }, "live doubt"],
  ["absence is no end", { receipt: "", absentAt: NOW }, "missing"],
  [
    "until the grace is over",
    { receipt: "", absentAt: NOW, attempt: { missingAt: NOW - 120_000 } },
    "ended LOST",
  ],
  [
    "which is longer while accounting is down",
    { receipt: "", absentAt: NOW, partial: true, attempt: { missingAt: NOW - 120_000 } },
    "missing",
  ],
  [
    "a requeue is a new attempt",
    { receipt: "", report: { state: "QUEUED", restarts: 1 }, sign: "NODE_FAILURE" },
    "requeued FAILED NODE_FAILURE",
  ],
  [
    "a wrapper that withdrew ran nothing",
    { report: { ...FAILED, exitCode: 75 }, mayBeSkipped: true },
    "skipped",
  ],
])("%s", (_, evidence, expected) => {
  expect(verdict(evidence)).toBe(expected);
});

describe("errors of GPU memory", () => {
  const failure = { state: "FAILED", cause: "EXIT_CODE", exitCode: 1, reason: "", evidence: [] };

  it.each([
    "torch.OutOfMemoryError: CUDA out of memory. Tried to allocate 2.00 GiB",
    "RuntimeError: CUDA error: out of memory",
    "jaxlib.xla_extension.XlaRuntimeError: RESOURCE_EXHAUSTED: Out of memory while trying to allocate 1 bytes.",
  ])("are found in %s", (line) => {
    expect(withGpuError(failure, `Traceback\n${line}\n`)).toMatchObject({
      cause: "GPU_OUT_OF_MEMORY",
      exitCode: 1,
    });
  });

  it("do not explain a failure that came much later, or a kill", () => {
    expect(withGpuError(failure, `CUDA out of memory\n${"step\n".repeat(200)}KeyError`)).toBe(failure);
    expect(withGpuError({ ...failure, cause: "OUT_OF_MEMORY" }, "CUDA out of memory").cause).toBe(
      "OUT_OF_MEMORY",
    );
  });
});
