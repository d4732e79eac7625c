import type { AttemptStatus, Edge, FailedTask, JobDetails } from "@hpc/client";
import { type Line, toned } from "../output/style.ts";
import { table } from "../output/table.ts";
import {
  CONDITIONS,
  estimateText,
  flowed,
  joined,
  memoryText,
  outageText,
  resourcesText,
  runTime,
  stateSpan,
  tasksText,
} from "./phrases.ts";
import { ago, clock } from "./time.ts";

const MAX_FAILED_TASKS = 10;

/** What `hpc status` prints: first the verdict and what to try, then the facts behind them. */
export function jobDetails(job: JobDetails, now = Date.now()): Line[] {
  const verdict = [job.reason, estimateText(job, now), outageText(job, now)].flatMap(
    (text) => text?.split("\n") ?? [],
  );
  return [
    [toned("bold", job.id), "  ", job.name, "  ", stateSpan(job.state), job.held ? " (held)" : ""],
    ...verdict.map((text) => `  ${text}`),
    ...(job.remedy ? [[toned("bold", "  Try: "), job.remedy]] : []),
    ...job.warnings.map((warning) => [toned("yellow", "  Warning: "), warning]),
    "",
    ...table(facts(job, now), "  "),
    ...section(
      "Chosen for it",
      job.notes.map((text) => `  ${flowed(text)}`),
    ),
    ...section("Failed tasks", failedTasks(job)),
    ...section("Attempts", hasStory(job) ? attempts(job.attempts, now) : []),
    ...section("Depends on", edges(job.dependencies)),
    ...section("Needed by", edges(job.dependants)),
    ...section("History", history(job, now)),
  ];
}

function facts(job: JobDetails, now: number): Line[][] {
  const peak = job.attempts.at(-1)?.peakMemoryBytes;
  const when = (time: string | null) => time && `${clock(time, now)} (${ago(time, now)})`;
  const rows = {
    command: job.command,
    folder: job.cwd,
    scheduler: joined([
      `${job.scheduler} ${job.schedulerJobId ?? ""}`.trim(),
      job.host && `host ${job.host}`,
      job.cluster && `cluster ${job.cluster}`,
      job.partition && `partition ${job.partition}`,
      job.profile && `profile ${job.profile}`,
    ]),
    resources: resourcesText(job.resources),
    used: joined([runTime(job, now), peak && `${memoryText(peak)} at peak`]),
    tasks: job.tasks && `${job.tasks.total}: ${tasksText(job.tasks)}`,
    submitted: when(job.submittedAt),
    key: job.key,
    metadata: joined(
      Object.entries(job.metadata).map(
        ([name, value]) => `${name}=${typeof value === "string" ? value : JSON.stringify(value)}`,
      ),
    ),
    stdout: job.stdoutPath,
    stderr: job.stderrPath,
    files: job.stdoutPath?.startsWith(job.jobDir) ? null : job.jobDir,
  };
  return Object.entries(rows).flatMap(([label, text]) => (text ? [[toned("dim", label), text]] : []));
}

/** A lone attempt adds to the facts only by its evidence, or the decision not to try again. */
function hasStory({ attempts }: JobDetails): boolean {
  return attempts.length > 1 || attempts.some((attempt) => attempt.cause && attemptNotes(attempt).length);
}

function attempts(list: readonly AttemptStatus[], now: number): Line[] {
  const heads = table(
    list.map((each) => [
      `${each.attempt}`,
      stateSpan(each.state),
      each.schedulerJobId ?? "",
      runTime(each, now),
      joined([resourcesText(each.resources), each.partition, each.tasks && tasksText(each.tasks)]),
    ]),
    "  ",
  );
  return list.flatMap((each, at) => [
    heads[at] ?? "",
    // The last attempt's reason is the job's.
    ...(each.reason && at < list.length - 1 ? [`     ${flowed(each.reason)}`] : []),
    ...(each.state === "SUCCEEDED" ? [] : attemptNotes(each)).map((line) => ["     ", line].flat()),
  ]);
}

/** What a verdict rests on, and what was done about it. */
export function attemptNotes({ evidence, action }: AttemptStatus): Line[] {
  return [
    ...evidence.map((line, at) => [toned("dim", at ? "          " : "evidence: "), flowed(line)]),
    ...(action ? [[toned("dim", "decision: "), action]] : []),
  ];
}

function failedTasks({ id, failedTasks: tasks, tasks: counts }: JobDetails): Line[] {
  const row = ({ task, state, input, reason }: FailedTask) => [
    `${task}`,
    stateSpan(state),
    input ?? "",
    flowed(reason),
  ];
  const [first] = tasks;
  if (!first) return [];
  const { FAILED = 0, TIMED_OUT = 0, LOST = 0 } = counts?.byState ?? {};
  const more = Math.max(tasks.length, FAILED + TIMED_OUT + LOST) - MAX_FAILED_TASKS;
  return [
    ...table(tasks.slice(0, MAX_FAILED_TASKS).map(row), "  "),
    ...(more > 0 ? [`  and ${more} more`] : []),
    toned("dim", `  See one with: hpc logs ${id} --task ${first.task} --stream stderr`),
  ];
}

function edges(list: readonly Edge[]): Line[] {
  const row = ({ id, name, state, condition, status }: Edge) => [
    id,
    name ?? "",
    state ? stateSpan(state) : "",
    `${CONDITIONS[condition]}: ${status}`,
  ];
  return table(list.map(row), "  ");
}

function history({ transitions }: JobDetails, now: number): Line[] {
  return table(
    transitions.map(({ at, to, reason }) => [toned("dim", clock(at, now)), stateSpan(to), flowed(reason)]),
    "  ",
  );
}

function section(title: string, lines: readonly Line[]): Line[] {
  return lines.length ? ["", toned("bold", title), ...lines] : [];
}
