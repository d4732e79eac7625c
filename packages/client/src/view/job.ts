import { posix } from "node:path";
import { isTerminal, type JobSpec } from "@hpc/core";
import { jobName, quote } from "@hpc/core/script";
import { isLive } from "../engine/batches.ts";
import { CONDITION_WORDS } from "../engine/edges.ts";
import { stateOf, taskState } from "../engine/summary.ts";
import type { Folder } from "../folder/folder.ts";
import { type Attempt, current, type Task } from "../folder/progress.ts";
import { type JobRecord, storedSpecOf, taskIdsOf } from "../folder/record.ts";
import type { AttemptStatus, FailedTask, JobStatus } from "../status.ts";
import {
  commonestFailure,
  countStates,
  describeAttempt,
  describeRound,
  endedBadly,
  summarise,
} from "./attempts.ts";
import { iso } from "./iso.ts";
import { remedyFor } from "./remedy.ts";
import { arrayTransitions, earliest, latest, taskTransitions } from "./transitions.ts";

const MAX_FAILED_TASKS = 100;

export function idOf(record: JobRecord, index: number | null): string {
  return index === null ? record.id : `${record.id}.${taskIdsOf(record)[index]}`;
}

/** A job as users see it, or with an index, one task of it. */
export function describeJob(folder: Folder, index: number | null): JobStatus {
  const { record, progress } = folder;
  const id = idOf(record, index);
  const isArray = index === null && record.tasks !== null;
  const tasks = isArray ? progress.tasks : [progress.tasks[index ?? 0] as Task];
  const attempts = tasks.map(current);
  const everyAttempt = isArray ? tasks.flat() : (tasks[0] as Task);
  const state = stateOf(progress, index);
  const ended = isTerminal(state);
  const speaker = speakerOf(attempts, state);
  const shown = describeAttempt(folder, index ?? 0, speaker);
  const spec = storedSpecOf(record, index) as JobSpec;

  const failure = isArray && endedBadly(speaker) ? summarise(attempts, speaker) : speaker.reason;
  const reason = (ended ? failure : waitingReason(folder, speaker)) ?? null;
  const blocked =
    !ended && speaker.remedy !== undefined && speaker.stopAt === undefined && !waitsForEdges(folder, speaker);
  return {
    id,
    name: index !== null && record.members ? jobName(spec) : record.name,
    scheduler: record.target.scheduler,
    cluster: record.preset?.name ?? null,
    host: record.target.host,
    schedulerJobId: shown.schedulerJobId,
    state,
    cause: ended ? shown.cause : null,
    reason,
    remedy: ended
      ? remedyFor(id, speaker, shown.resources, Boolean(record.attached))
      : blocked
        ? (speaker.remedy as string)
        : null,
    held: attempts.some((attempt) => attempt.held),
    blocked,
    exitCode: ended ? shown.exitCode : null,
    attempt: attempts.reduce((most, attempt) => Math.max(most, attempt.number), 1),
    createdAt: iso(record.createdAt) as string,
    submittedAt: iso(earliest(everyAttempt, "submittedAt")),
    startedAt: iso(isArray ? earliest(everyAttempt, "startedAt") : speaker.startedAt),
    finishedAt: ended ? iso(latest(attempts, "finishedAt")) : null,
    estimatedStartAt: iso(earliest(attempts, "estimatedStartAt")),
    outage: null,
    resources: shown.resources,
    partition: shown.partition,
    profile: record.profile,
    key: spec.key ?? null,
    metadata: { ...spec.metadata },
    command: commandOf(record, spec, index),
    cwd: spec.cwd ?? null,
    jobDir: folder.dir,
    stdoutPath: isArray ? null : shown.stdoutPath,
    stderrPath: isArray ? null : shown.stderrPath,
    tasks: isArray ? countStates(tasks.map(taskState)) : null,
    attempts: isArray
      ? rounds(folder)
      : everyAttempt.map((attempt) =>
          attempt === speaker ? shown : describeAttempt(folder, index ?? 0, attempt),
        ),
    transitions:
      tasks.length > 1
        ? arrayTransitions(progress, record.createdAt, reason)
        : taskTransitions(tasks[0] as Task),
    notes: [...(record.notes ?? []), ...movedFrom(record, shown.partition)],
    warnings: [...progress.warnings],
  };
}

export function failedTasks({ record, progress }: Folder): FailedTask[] {
  const ids = taskIdsOf(record);
  const failed = [...ids.keys()].filter((index) => endedBadly(current(progress.tasks[index])));
  return failed.slice(0, MAX_FAILED_TASKS).map((index) => {
    const { state, cause = null, exitCode = null, reason = null } = current(progress.tasks[index]);
    return {
      task: ids[index] as number,
      input: record.inputs?.[index] ?? null,
      state,
      cause,
      exitCode,
      reason,
    };
  });
}

/** The note on a preset's choice is about the first attempt. */
function movedFrom({ asked, spec }: JobRecord, partition: string | null): string[] {
  if (asked?.partition !== null || !partition || partition === spec.partition) return [];
  return [`It has since moved from partition ${spec.partition} to ${partition}.`];
}

/** The attempt that best stands for several. */
function speakerOf(attempts: Attempt[], state: JobStatus["state"]): Attempt {
  const [first] = attempts as [Attempt];
  if (attempts.length === 1) return first;
  if (isTerminal(state))
    return commonestFailure(attempts.filter((attempt) => attempt.state === state)) ?? first;
  const live = attempts.filter(isLive);
  return (
    live.find((attempt) => attempt.remedy) ??
    live.find((attempt) => attempt.state === "RUNNING") ??
    live[0] ??
    first
  );
}

function waitingReason(folder: Folder, attempt: Attempt): string | undefined {
  const { record, progress } = folder;
  if (attempt.stopAt !== undefined) return "It is being cancelled.";
  if (attempt.held) return attempt.reason ?? `It is held. To let it run: hpc release ${record.id}`;
  if (waitsForEdges(folder, attempt)) {
    const pending = record.upstreams.filter((_, at) => !progress.satisfied.includes(at));
    const names = pending.slice(0, 3).map(({ id, condition }) => `${id} ${CONDITION_WORDS[condition]}`);
    return `It is waiting for ${names.join(", and for ")}${pending.length > 3 ? `, and for ${pending.length - 3} more` : ""}.`;
  }
  if (attempt.batch !== undefined) return attempt.reason;
  if (progress.throttle)
    return `It is kept here, and will be offered to the scheduler again: ${progress.throttle.message}`;
  return attempt.notBefore
    ? `Attempt ${attempt.number} is backing off until ${iso(attempt.notBefore)}.`
    : undefined;
}

function waitsForEdges({ record, progress }: Folder, attempt: Attempt): boolean {
  if (progress.satisfied.length === record.upstreams.length || attempt.startedAt !== undefined) return false;
  return attempt.missingAt === undefined;
}

function rounds(folder: Folder): AttemptStatus[] {
  const byNumber: Attempt[][] = [];
  for (const task of folder.progress.tasks) {
    task.forEach((attempt, at) => {
      if (!byNumber[at]?.push(attempt)) byNumber[at] = [attempt];
    });
  }
  return byNumber.map((attempts) => describeRound(folder, attempts));
}

function commandOf(record: JobRecord, spec: JobSpec, index: number | null): string | null {
  if (record.attached) return record.attached.command;
  const input = index === null ? undefined : record.inputs?.[index];
  const show = (word: string) =>
    input === undefined ? (word === "{}" ? word : quote(word)) : quote(word.split("{}").join(input));
  if (spec.cmd) return spec.cmd.map(show).join(" ");
  if (spec.shell !== undefined) return spec.shell;
  const script = record.scriptPath ? posix.basename(record.scriptPath) : "(script)";
  return spec.script === undefined ? null : [script, ...(spec.args ?? []).map(show)].join(" ");
}
