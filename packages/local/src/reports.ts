import { constants } from "node:os";
import { Duration, type JobReport, type ListedJob, Memory } from "@hpc/core";
import { KILL_PHRASES, type KillCause } from "./kill-line.ts";
import { logPaths, variesByTask } from "./log-path.ts";
import { type Job, type JobRecord, type Outcome, runId, type Task } from "./spool/job.ts";

type Verdict = Pick<JobReport, "state" | "rawState"> & Partial<JobReport>;

const KILLS = {
  OUT_OF_MEMORY: { state: "FAILED", rawState: "OUT_OF_MEMORY", cause: "OUT_OF_MEMORY" },
  TIME_LIMIT: { state: "TIMED_OUT", rawState: "TIMED_OUT", cause: "TIME_LIMIT" },
  CANCELLED: { state: "CANCELLED", rawState: "CANCELLED" },
} as const satisfies Record<KillCause, Verdict>;

const WITHOUT_STATUS = {
  cancelled: { ...KILLS.CANCELLED, reason: "It was cancelled before it started." },
  rebooted: {
    state: "FAILED",
    rawState: "REBOOTED",
    cause: "NODE_FAILURE",
    reason: "This machine was restarted while it ran.",
  },
  unknown: {
    state: "FAILED",
    rawState: "VANISHED",
    reason: "Its processes were killed while no supervisor was watching, so its exit status is unknown.",
  },
} as const satisfies Record<string, Verdict>;

/** A task is replaced when it changes, so a poll of a large array builds only the reports that are new. */
const built = new WeakMap<Task, { report: JobReport; wait: Job["wait"] }>();

/** One report to a task. */
export function reportsOf(job: Job, indices: Iterable<number> = job.tasks.keys()): JobReport[] {
  const { record } = job;
  const shared = sharedFacts(record);
  const commonPaths = variesByTask(record) ? undefined : pathFacts(record, 0);
  return Array.from(indices, (index) => {
    const task = job.tasks.get(index) ?? {};
    const wait = task.start || task.end ? null : job.wait;
    const earlier = built.get(task);
    if (earlier && earlier.wait === wait) return earlier.report;
    const paths = commonPaths ?? pathFacts(record, index);
    // Several times faster than spreading.
    const report = Object.assign(
      {},
      shared,
      paths,
      Object.assign(taskFacts(record, index, task), verdict(job, task)),
    );
    built.set(task, { report, wait });
    return report;
  });
}

/** Reports with what a listing adds. */
export function listingsOf(job: Job, indices: readonly number[]): ListedJob[] {
  const { id, hostname, cores, capacity } = job.record;
  return reportsOf(job, indices).map((report) => ({
    ...report,
    ...(report.taskIndex !== undefined && { aliases: [runId(id, report.taskIndex)] }),
    ...(report.startedAt && { hosts: [{ name: hostname, cpus: Math.min(cores, capacity) }] }),
  }));
}

function sharedFacts({ id, token, name, user, cwd, submittedAt, cores, memory, time }: JobRecord) {
  return {
    schedulerJobId: id,
    token,
    name,
    user,
    cwd,
    submittedAt: new Date(submittedAt),
    nodes: 1,
    cpus: cores,
    ...(memory?.bytesPerCpu
      ? { memPerCpu: Memory.bytes(memory.bytesPerCpu) }
      : memory && { mem: Memory.bytes(memory.bytes) }),
    ...(time && { time: Duration.milliseconds(time.milliseconds) }),
  };
}

function pathFacts(record: JobRecord, index: number) {
  const { stdout, stderr } = logPaths(record, index);
  return { stdoutPath: stdout, stderrPath: stderr };
}

function taskFacts(record: JobRecord, index: number, { start, end }: Task): Partial<JobReport> {
  return {
    ...(record.tasks && { taskIndex: index }),
    ...(start && { startedAt: new Date(start.at) }),
    ...(end && { finishedAt: new Date(end.at) }),
    ...(end?.peakBytes && { peakMemory: Memory.bytes(end.peakBytes) }),
    ...(end?.outcome.kind === "exited" && { exitCode: end.outcome.exitCode }),
    ...(end?.outcome.kind === "signalled" && { signal: end.outcome.signal }),
  };
}

function verdict({ record, wait }: Job, { held, start, killed, end }: Task): Verdict {
  if (killed) {
    const reason = `It ${KILL_PHRASES[killed.kill.cause]}${killed.kill.detail}.`;
    return end ? { ...KILLS[killed.kill.cause], reason } : { state: "RUNNING", rawState: "STOPPING", reason };
  }
  if (end) return ending(end.outcome);
  if (start) return { state: "RUNNING", rawState: "RUNNING" };
  if (held) return { state: "QUEUED", rawState: "HELD", held, reason: "Held until it is released." };
  const { cores, capacity, notBefore = 0 } = record;
  const need = cores >= capacity && capacity > 1 ? "all" : cores;
  return {
    state: "QUEUED",
    rawState: wait?.remedy ? "BLOCKED" : "WAITING",
    ...(wait ?? { reason: `Waiting for its turn at the cores: it needs ${need} of the ${capacity} here.` }),
    ...(notBefore > Date.now() && !wait?.remedy && { estimatedStartAt: new Date(notBefore) }),
  };
}

function ending(outcome: Outcome): Verdict {
  const failed = { state: "FAILED", rawState: "FAILED" } as const;
  switch (outcome.kind) {
    case "exited":
      if (outcome.exitCode === 0) return { state: "SUCCEEDED", rawState: "SUCCEEDED" };
      return { ...failed, cause: "EXIT_CODE", reason: `It exited with status ${outcome.exitCode}.` };
    case "signalled": {
      const name = Object.entries(constants.signals).find(([, number]) => number === outcome.signal)?.[0];
      return {
        ...failed,
        cause: "SIGNAL",
        reason: `It was killed by ${name ?? `signal ${outcome.signal}`}.`,
      };
    }
    case "not-started":
      return { ...failed, rawState: "NOT_STARTED", reason: `It could not start: ${outcome.problem}.` };
    default:
      return WITHOUT_STATUS[outcome.kind];
  }
}
