import type { AttemptStatus, JobStatus, TaskCounts, Transition } from "@hpc/client";
import { Duration, type JobState, type ListedJob, Memory } from "@hpc/core";
import type { RunStatus, StepStatus } from "@hpc/workflow";
import { DEMO_USER, type Moment } from "./cluster.ts";
import type { Plot, Try } from "./plots.ts";

const RUN_ID = "downscale-demo-heron";

const PARTITIONS: Record<string, string> = { cn: "cpu", gpu: "gpu", mem: "bigmem" };

export function statusAt(plot: Plot, moment: Moment): JobStatus {
  const attempts = plot.tries.map((each, at) => attemptAt(plot, each, at, moment));
  const { evidence: _, action: __, peakMemoryBytes: ___, ...last } = attempts.at(-1) as AttemptStatus;
  const { starts } = plot.tries.at(-1) as Try;
  const isQueued = last.state === "QUEUED";
  const changes = attempts.flatMap(({ state, reason, submittedAt, startedAt, finishedAt }, at) => [
    { to: "QUEUED" as JobState, at: submittedAt, reason: attempts[at - 1]?.reason ?? null },
    { to: "RUNNING" as JobState, at: startedAt, reason: null },
    { to: state, at: at === attempts.length - 1 ? finishedAt : null, reason },
  ]);
  return {
    ...last,
    id: plot.id,
    name: plot.name,
    command: plot.command,
    cwd: "~/project",
    jobDir: `~/.hpc/jobs/${plot.id}`,
    scheduler: "invented",
    cluster: "example",
    host: null,
    profile: null,
    key: null,
    outage: null,
    held: false,
    blocked: isQueued && Boolean(plot.remedy),
    notes: [],
    warnings: [],
    attempts,
    remedy: (isQueued && plot.remedy) || null,
    createdAt: attempts[0]?.submittedAt as string,
    estimatedStartAt: isQueued && !plot.after ? timeAt(moment, starts) : null,
    metadata: plot.step ? { run: RUN_ID, step: plot.step } : {},
    transitions: changes
      .filter(({ at }) => at !== null)
      .map((change, at, all) => ({ ...change, from: all[at - 1]?.to ?? null }) as Transition),
  };
}

/** What the invented scheduler lists of a job. */
export function listingOf(plot: Plot, job: JobStatus): ListedJob[] {
  if (job.state !== "QUEUED" && job.state !== "RUNNING") return [];
  const listed: ListedJob = {
    schedulerJobId: job.schedulerJobId as string,
    state: job.state,
    rawState: job.state,
    name: job.name,
    user: DEMO_USER,
    account: "ml",
    partition: job.partition as string,
    cpus: plot.cpus,
    gpus: plot.gpus,
    mem: Memory.bytes(job.resources.memoryBytes as number),
    time: Duration.seconds(job.resources.timeSeconds as number),
    submittedAt: new Date(job.createdAt),
    ...(job.startedAt && {
      startedAt: new Date(job.startedAt),
      hosts: [{ name: plot.node, cpus: plot.cpus }],
    }),
  };
  const running = job.tasks?.byState.RUNNING;
  return running ? Array.from({ length: running }, (_, taskIndex) => ({ ...listed, taskIndex })) : [listed];
}

/** The tasks that have failed or run, as for any large array. */
export function tasksOf({ array }: Plot, job: JobStatus, now: number): JobStatus[] {
  const { SUCCEEDED = 0, FAILED = 0, RUNNING = 0 } = job.tasks?.byState ?? {};
  const task = (index: number, state: JobState, ageSeconds: number): JobStatus => ({
    ...job,
    id: `${job.id}.${index}`,
    state,
    tasks: null,
    attempts: [],
    transitions: [],
    command: job.command?.replace("{}", `lr=${index / 100}`) ?? null,
    startedAt: new Date(now - ageSeconds * 1000).toISOString(),
    finishedAt: state === "FAILED" ? new Date(now - (ageSeconds - 12) * 1000).toISOString() : null,
    ...(state === "FAILED" && { cause: "EXIT_CODE", exitCode: 1, reason: "It exited with status 1." }),
  });
  const ended = SUCCEEDED + FAILED;
  return [
    ...(array?.failing ?? [])
      .slice(0, FAILED)
      .map((index) => task(index, "FAILED", 2 * (ended - index) + 12)),
    ...Array.from({ length: RUNNING }, (_, at) => task(ended + at, "RUNNING", 2 * (RUNNING - at))),
  ];
}

export function runOf(jobs: readonly JobStatus[]): RunStatus {
  const own = jobs.filter(({ metadata }) => metadata.step);
  const steps = own.map(({ id, name, state, reason, tasks }): StepStatus => {
    const count = (of: JobState) => (tasks ? (tasks.byState[of] ?? 0) : Number(state === of));
    return {
      name,
      state: state as StepStatus["state"],
      reason,
      jobIds: [id],
      failures: [],
      tasks: {
        total: tasks?.total ?? 1,
        succeeded: count("SUCCEEDED"),
        cached: 0,
        failed: count("FAILED"),
        cancelled: count("CANCELLED"),
        running: count("RUNNING"),
        queued: count("QUEUED"),
      },
    };
  });
  const has = (...states: string[]) => steps.some(({ state }) => states.includes(state));
  return {
    id: RUN_ID,
    name: "downscale",
    runDir: "~/project/runs/downscale",
    host: null,
    params: { year: "2020" },
    steps,
    state: has("RUNNING", "QUEUED") ? "RUNNING" : has("CANCELLED") ? "CANCELLED" : "SUCCEEDED",
    createdAt: own[0]?.createdAt as string,
  };
}

function attemptAt(plot: Plot, each: Try, at: number, moment: Moment): AttemptStatus {
  const { queued, starts, ends, gibibytes, hours } = each;
  const [hasStarted, hasEnded] = [moment.seconds >= starts, moment.seconds >= ends];
  const tasks = plot.array ? tasksAt(plot.array, each, moment.seconds) : null;
  const failure: Try["ending"] = tasks?.byState.FAILED
    ? { state: "FAILED", reason: "Some tasks failed." }
    : undefined;
  const ending = hasEnded ? (each.ending ?? failure) : undefined;
  const state = hasEnded ? (ending?.state ?? "SUCCEEDED") : hasStarted ? "RUNNING" : "QUEUED";
  const memoryBytes = Memory.gibibytes(gibibytes).bytes;
  return {
    attempt: at + 1,
    state,
    tasks,
    evidence: [],
    stdoutPath: null,
    stderrPath: null,
    schedulerJobId: `${480_000 + (Number.parseInt(plot.id, 36) % 997) * 10 + at}`,
    cause: ending?.cause ?? null,
    reason: state === "QUEUED" ? (plot.reason ?? null) : (ending?.reason ?? null),
    action: ending?.action ?? null,
    exitCode: ending?.exitCode ?? null,
    submittedAt: timeAt(moment, queued),
    startedAt: hasStarted ? timeAt(moment, starts) : null,
    finishedAt: hasEnded ? timeAt(moment, ends) : null,
    partition: PARTITIONS[plot.node.replace(/\d+/, "")] ?? null,
    peakMemoryBytes: hasStarted ? Math.round(memoryBytes * 0.82) : null,
    resources: {
      nodes: 1,
      cpus: plot.cpus,
      gpus: plot.gpus ?? null,
      memoryBytes,
      memoryPer: "node",
      timeSeconds: hours * 3600,
    },
  };
}

function tasksAt(
  { total, parallel, failing }: NonNullable<Plot["array"]>,
  each: Try,
  seconds: number,
): TaskCounts {
  if (each.ending && seconds >= each.ends) return { total, byState: { [each.ending.state]: total } };
  const ended = Math.floor(
    total * Math.max(0, Math.min(1, (seconds - each.starts) / (each.ends - each.starts))),
  );
  const FAILED = failing.filter((task) => task < ended).length;
  const RUNNING = seconds < each.starts ? 0 : Math.min(parallel, total - ended);
  return { total, byState: { SUCCEEDED: ended - FAILED, FAILED, RUNNING, QUEUED: total - ended - RUNNING } };
}

function timeAt({ start }: Moment, seconds: number): string | null {
  return Number.isFinite(seconds) ? new Date(start + seconds * 1000).toISOString() : null;
}
