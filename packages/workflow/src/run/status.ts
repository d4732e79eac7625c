import type { JobStatus } from "@hpc/client";
import type { ParamValue, Step } from "../model/model.ts";
import { errorLinesOf, LOGS_READ } from "./failures.ts";
import type { Session } from "./session.ts";
import { isOver, type Phase, stateOf } from "./state.ts";

const MAX_FAILURES = 100;

export interface StepStatus {
  name: string;
  /** `BLOCKED`: something that it needs has failed or was cancelled. */
  state: Exclude<Phase, "READY"> | "QUEUED";
  /** Why its job is still queued. */
  reason: string | null;
  /** `total` is null until the list is known. `cached` counts among `succeeded`. */
  tasks: { total: number | null } & Record<
    "succeeded" | "cached" | "failed" | "cancelled" | "running" | "queued",
    number
  >;
  jobIds: string[];
  /** The first hundred. The first ten have the last lines of their stderr. */
  failures: {
    /** Null for a step that does not fan out. */
    task: number | null;
    reason: string;
    /** For `hpc logs`. Null if it failed before a job was sent. */
    jobId: string | null;
    errorLines: string[];
  }[];
}

export interface RunStatus {
  id: string;
  name: string;
  state: "RUNNING" | "SUCCEEDED" | "FAILED" | "CANCELLED";
  runDir: string;
  /** The SSH alias of the machine that it lives on. */
  host: string | null;
  createdAt: string;
  params: Record<string, ParamValue>;
  steps: StepStatus[];
}

/** What was last known. It asks nobody. */
export function statusOf(session: Pick<Session, "run" | "jobs">): RunStatus {
  const { record, phases, host } = session.run;
  const { id, model, runDir, createdAt, params } = record;
  const all = [...phases.values()];
  const ending = (["FAILED", "CANCELLED"] as const).find((phase) => all.includes(phase)) ?? "SUCCEEDED";
  const steps = model.steps.map((step) => stepStatus(session, step, phases.get(step.name) as Phase));
  return {
    id,
    name: model.name,
    state: all.every(isOver) ? ending : "RUNNING",
    runDir,
    host: host.alias,
    createdAt,
    params,
    steps,
  };
}

/** The same, with the failures in arrays that are still running. */
export async function detailedStatusOf(session: Session): Promise<RunStatus> {
  const status = statusOf(session);
  for (const { name, tasks, failures } of status.steps) {
    const id = stateOf(session.run.state, name).open?.jobId;
    if (!id || tasks.failed <= failures.length) continue;
    const [details] = await session.client.status([id]);
    for (const { task, state, reason } of details?.failedTasks.filter((each) => each.state !== "CANCELLED") ??
      []) {
      const jobId = `${id}.${task}`;
      const errorLines = failures.length < LOGS_READ ? await errorLinesOf(session.client, jobId) : [];
      failures.push({ task, reason: reason ?? state, jobId, errorLines });
    }
  }
  return status;
}

function stepStatus(
  { run, jobs }: Pick<Session, "run" | "jobs">,
  { name, each }: Step,
  phase: Phase,
): StepStatus {
  const { size, ends, open, jobIds } = stateOf(run.state, name);
  const job = jobs.get(open?.jobId ?? "");
  const live = (...states: JobStatus["state"][]) =>
    states.reduce(
      (sum, state) => sum + (job?.tasks ? (job.tasks.byState[state] ?? 0) : Number(job?.state === state)),
      0,
    );
  const ended = (state: string) => [...ends.values()].filter((end) => end.state === state).length;
  const failures = [...ends].flatMap(([index, end]) =>
    end.state === "FAILED"
      ? { task: each ? index : null, reason: end.reason, jobId: end.job, errorLines: end.errorLines }
      : [],
  );
  const queued = job ? live("CREATED", "SUBMITTED", "QUEUED") : (open?.tasks.length ?? 0);
  const isQueued = queued === open?.tasks.length;
  return {
    name,
    state: isQueued ? "QUEUED" : phase === "READY" ? "WAITING" : phase,
    reason: job?.outage?.message ?? (isQueued ? (job?.reason ?? null) : null),
    tasks: {
      total: size ?? (each ? null : 1),
      succeeded: ended("SUCCEEDED") + live("SUCCEEDED"),
      cached: [...ends.values()].filter((end) => end.state === "SUCCEEDED" && end.cached).length,
      failed: failures.length + live("FAILED", "TIMED_OUT", "LOST"),
      cancelled: ended("CANCELLED") + live("CANCELLED"),
      running: live("RUNNING"),
      queued,
    },
    jobIds: [...jobIds],
    failures: failures.slice(0, MAX_FAILURES),
  };
}
