import { Duration, isTerminal, Memory } from "@hpc/core";
import type { PastAttempt } from "@hpc/policy";
import type { Folder } from "../folder/folder.ts";
import type { AttemptStatus, JobStatus } from "../status.ts";
import { describeAttempt } from "../view/attempts.ts";

/** The tasks of one array that count as runs. */
const MAX_TASKS = 1000;

/** A job's ended attempts, as right-sizing sees them. An array's folder, if it is still there, gives each task's. */
export function runsOf(job: JobStatus, folder: Folder | undefined): PastAttempt[] {
  const attempts =
    job.tasks && folder
      ? folder.progress.tasks
          .slice(0, MAX_TASKS)
          .flatMap((task, index) => task.map((attempt) => describeAttempt(folder, index, attempt)))
      : job.attempts;
  const spec = folder?.record.spec;
  // Where memory is sampled, the peak of a shell's pipeline is that of its largest process.
  const isPipeline = /[^|]\|[^|]|[^&>]&[^&>]/.test(String(spec?.shell ?? spec?.script ?? job.command));
  const isPacked = Number(spec?.pack ?? 1) > 1;
  return attempts.flatMap((attempt): PastAttempt[] => {
    const { state, cause, resources, peakMemoryBytes } = attempt;
    if (!isTerminal(state) || attempt.startedAt === null) return [];
    const cpus = resources.memoryPer === "cpu" ? (resources.cpus ?? 1) : 1;
    return [
      {
        state,
        cause,
        mem: resources.memoryBytes ? Memory.bytes(resources.memoryBytes * cpus) : undefined,
        time: resources.timeSeconds ? Duration.seconds(resources.timeSeconds) : undefined,
        peakMemory: peakMemoryBytes ? Memory.bytes(peakMemoryBytes) : undefined,
        elapsed: attempt.tasks || isPacked ? undefined : elapsedOf(attempt),
        isPipeline,
      },
    ];
  });
}

function elapsedOf({ startedAt, finishedAt }: AttemptStatus): Duration | undefined {
  return startedAt && finishedAt
    ? Duration.milliseconds(Math.max(0, Date.parse(finishedAt) - Date.parse(startedAt)))
    : undefined;
}
