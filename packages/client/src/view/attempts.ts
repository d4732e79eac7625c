import { Duration, isTerminal, type JobState, Memory } from "@hpc/core";
import { combine } from "../engine/summary.ts";
import type { Folder } from "../folder/folder.ts";
import { layout } from "../folder/layout.ts";
import type { Attempt, LogPlace } from "../folder/progress.ts";
import { type StoredSpec, taskIdsOf } from "../folder/record.ts";
import { storedRequest } from "../folder/requests.ts";
import type { AttemptStatus, Resources, TaskCounts } from "../status.ts";
import { expandLogPattern } from "../wrapper/log-pattern.ts";
import { iso } from "./iso.ts";
import { earliest, latest } from "./transitions.ts";

export function describeAttempt(folder: Folder, index: number, attempt: Attempt): AttemptStatus {
  const spec = storedRequest(folder.record, folder.progress, attempt.request);
  return {
    attempt: attempt.number,
    schedulerJobId: schedulerJobIdOf(folder, attempt),
    state: attempt.state,
    cause: attempt.cause ?? null,
    reason: attempt.reason ?? null,
    evidence: attempt.evidence ?? [],
    action: attempt.action ?? null,
    exitCode: attempt.exitCode ?? null,
    submittedAt: iso(attempt.submittedAt),
    startedAt: iso(attempt.startedAt),
    finishedAt: iso(attempt.finishedAt),
    resources: resourcesOf(spec),
    partition: attempt.partition ?? (spec.partition as string | undefined) ?? null,
    peakMemoryBytes: attempt.peakMemory ?? null,
    stdoutPath: logPlace(folder, index, attempt, "stdout")?.path ?? null,
    stderrPath: logPlace(folder, index, attempt, "stderr")?.path ?? null,
    tasks: null,
  };
}

/** The attempts of one number, over all the tasks of an array that made one. */
export function describeRound(folder: Folder, attempts: readonly Attempt[]): AttemptStatus {
  const state = combine(new Set(attempts.map((attempt) => attempt.state)));
  const ended = isTerminal(state);
  const failure = commonestFailure(attempts);
  const speaker = (ended && failure) || (attempts.find((attempt) => attempt.state === state) as Attempt);
  return {
    ...describeAttempt(folder, 0, speaker),
    state,
    reason: ended && failure ? summarise(attempts, failure) : (speaker.reason ?? null),
    submittedAt: iso(earliest(attempts, "submittedAt")),
    startedAt: iso(earliest(attempts, "startedAt")),
    finishedAt: ended ? iso(latest(attempts, "finishedAt")) : null,
    peakMemoryBytes: attempts.reduce((most, attempt) => Math.max(most, attempt.peakMemory ?? 0), 0) || null,
    stdoutPath: null,
    stderrPath: null,
    tasks: countStates(attempts.map((attempt) => attempt.state)),
  };
}

/** An attempt with the end that most of the bad ends share. A cancel counts only when nothing else went wrong. */
export function commonestFailure(attempts: readonly Attempt[]): Attempt | undefined {
  const groups = new Map<string, { first: Attempt; weight: number }>();
  for (const attempt of attempts.filter(endedBadly)) {
    const group = groups.get(failureKind(attempt)) ?? { first: attempt, weight: 0 };
    group.weight += attempt.state === "CANCELLED" ? Number.EPSILON : 1;
    groups.set(failureKind(attempt), group);
  }
  return [...groups.values()].sort((a, b) => b.weight - a.weight)[0]?.first;
}

export function summarise(attempts: readonly Attempt[], failure: Attempt): string {
  const bad = attempts.filter(endedBadly);
  const alike = bad.filter((attempt) => failureKind(attempt) === failureKind(failure)).length;
  const lead = alike === bad.length ? "" : ` Of ${alike}:`;
  return `${bad.length} of ${attempts.length} tasks did not succeed.${lead} ${failure.reason ?? ""}`.trim();
}

export function endedBadly({ state }: Attempt): boolean {
  return isTerminal(state) && state !== "SUCCEEDED";
}

function failureKind({ state, cause, exitCode }: Attempt): string {
  return `${state} ${cause} ${cause === "EXIT_CODE" ? exitCode : ""}`;
}

export function countStates(states: readonly JobState[]): TaskCounts {
  const byState: TaskCounts["byState"] = {};
  for (const state of states) byState[state] = (byState[state] ?? 0) + 1;
  return { total: states.length, byState };
}

/** Where an attempt's output is, or will be. Null when that depends on where it runs, or nobody knows. */
export function logPlace(
  folder: Folder,
  index: number,
  attempt: Attempt,
  stream: "stdout" | "stderr",
): LogPlace | null {
  const { record, progress, dir } = folder;
  const recorded = attempt[stream];
  if (recorded || record.attached) return recorded ?? null;
  const task = taskIdsOf(record)[index];
  const spec = storedRequest(record, progress, attempt.request);
  const pattern = (spec[stream] ?? spec.stdout) as string | undefined;
  if (pattern === undefined)
    return { path: `${layout.attempt(dir, attempt.number)}/${layout.taskFile(task, stream)}`, offset: 0 };
  const A = schedulerJobIdOf(folder, attempt) ?? undefined;
  const values = {
    A,
    j: task === undefined ? A : undefined,
    a: String(task ?? 0),
    x: record.name.replaceAll("/", "_"),
  };
  const path = expandLogPattern(pattern, spec.cwd as string, values);
  return path === null ? null : { path, offset: 0 };
}

function schedulerJobIdOf({ progress }: Folder, attempt: Attempt): string | null {
  return progress.batches.find((batch) => batch.token === attempt.batch)?.schedulerJobId ?? null;
}

const known = new WeakMap<StoredSpec, Resources>();

function resourcesOf(spec: StoredSpec): Resources {
  const { nodes = null, cpus = null, gpus = null } = spec as Record<string, number | null>;
  const { mem, memPerCpu, time } = spec as Record<string, string | null>;
  const memory = mem ?? memPerCpu;
  const resources = known.get(spec) ?? {
    nodes,
    cpus,
    gpus,
    memoryBytes: memory ? Memory.parse(memory).bytes : null,
    memoryPer: mem ? "node" : memPerCpu ? "cpu" : null,
    timeSeconds: time ? Duration.parse(time).seconds : null,
  };
  known.set(spec, resources);
  return { ...resources };
}
