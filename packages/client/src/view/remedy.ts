import { Duration, Memory } from "@hpc/core";
import type { Attempt } from "../folder/progress.ts";
import type { Resources } from "../status.ts";

const EXIT_CODES: Record<number, string> = {
  126: "The program is not executable. Check its permissions.",
  127: "The program was not found. Check its name and PATH, or load it with a setup line.",
};

/** What to try after an attempt that ended badly. `id` is the job's, or the task's. */
export function remedyFor(
  id: string,
  attempt: Attempt,
  resources: Resources,
  isAttached: boolean,
): string | null {
  const retry = (flags = "") =>
    isAttached ? `submit it again${flags && ` with${flags}`}` : `hpc retry ${id}${flags}`;
  const logs = `hpc logs ${id} --stream stderr`;
  switch (attempt.cause ?? attempt.state) {
    case "OUT_OF_MEMORY": {
      const isPerCpu = resources.memoryPer === "cpu";
      const seen = Math.max(resources.memoryBytes ?? 0, isPerCpu ? 0 : (attempt.peakMemory ?? 0));
      const more = seen ? Memory.mebibytes(roundAmount(Memory.bytes(2 * seen).mebibytes)) : "SIZE";
      const tip =
        attempt.action || isAttached
          ? ""
          : ' Next time, --on-oom "bump_mem(2x, max=SIZE)" does that for you.';
      return `Ask for more memory: ${retry(` --mem${isPerCpu ? "-per-cpu" : ""} ${more}`)}.${tip}`;
    }
    case "TIME_LIMIT": {
      const more = resources.timeSeconds ? Duration.seconds(2 * resources.timeSeconds) : "TIME";
      const tip =
        attempt.action || isAttached
          ? ""
          : ' Next time, --on-timeout "bump_time(2x, max=TIME)" does that for you.';
      return `Ask for more time: ${retry(` --time ${more}`)}.${tip}`;
    }
    case "GPU_OUT_OF_MEMORY":
      return "Use smaller batches, more GPUs (--gpus) or a larger model of GPU (--gpu-type). More --mem will not help.";
    case "PREEMPTED":
    case "NODE_FAILURE":
      return `It was no fault of the program: ${retry()}. Next time, --on-preempt resubmit does that for you.`;
    case "DEPENDENCY":
      return `Mend the job that it depends on, then ${retry()}.`;
    case "REJECTED":
      if (attempt.remedy) return attempt.remedy;
      return `Change what the scheduler objects to, with flags on hpc retry ${id} or in a new job.`;
    case "EXIT_CODE":
    case "SIGNAL":
      if (isAttached && !attempt.stderr) return EXIT_CODES[attempt.exitCode ?? 0] ?? null;
      return `${EXIT_CODES[attempt.exitCode ?? 0] ?? ""} See what it printed: ${logs}`.trim();
    case "LOST":
      return `Check whether it did its work (hpc logs ${id}). If not: ${retry()}.`;
    default:
      return null;
  }
}

function roundAmount(mebibytes: number): number {
  const step = mebibytes > 2048 ? 1024 : 100;
  return Math.ceil(mebibytes / step) * step;
}
