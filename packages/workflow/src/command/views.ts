import type { StepPreview } from "../run/preview.ts";
import type { RunSummary } from "../run/runs.ts";
import type { RunStatus, StepStatus } from "../run/status.ts";
import { table } from "./output.ts";

const FAILURES_SHOWN = 3;

export function statusLines(status: RunStatus, program: string): string[] {
  const { id, state, steps } = status;
  const remedy =
    state === "FAILED" || state === "CANCELLED"
      ? ["", `To run again what did not succeed: ${program} retry ${id}`]
      : [];
  return [
    `${id}  ${state}  ${placeOf(status)}`,
    "",
    ...stepTable(steps),
    ...steps.flatMap(failureLines),
    ...remedy,
  ];
}

export function stepTable(steps: readonly StepStatus[]): string[] {
  return table([
    ["STEP", "STATE", "DONE", "JOB", ""],
    ...steps.map((step) => [step.name, step.state, doneOf(step), step.jobIds.at(-1) ?? "-", detailOf(step)]),
  ]);
}

export function stepLine(step: StepStatus): string {
  return `${step.name}  ${step.state}  ${doneOf(step)}  ${detailOf(step)}`.trim();
}

export function runTable(runs: readonly RunSummary[]): string[] {
  const rows = runs.map((run) => [
    run.id,
    run.state,
    `${run.createdAt.slice(0, 16).replace("T", " ")} UTC`,
    placeOf(run),
  ]);
  return rows.length ? table([["RUN", "STATE", "STARTED", "FOLDER"], ...rows]) : [];
}

export function previewLines(previews: readonly StepPreview[]): string[] {
  const actions = { run: "would run", cached: "cached", depends: "may run", fail: "would fail" };
  const rows = previews.map(({ name, action, reason, tasks }) => [
    name,
    actions[action],
    tasks ? `${tasks.toRun} of ${tasks.total}` : "?",
    reason ?? "",
  ]);
  const scripts = previews.flatMap(({ name, script }) =>
    script ? ["", `# ${name}`, ...script.trimEnd().split("\n")] : [],
  );
  return [...table([["STEP", "ACTION", "TO RUN", "WHY"], ...rows]), ...scripts];
}

function failureLines({ name, failures, tasks }: StepStatus): string[] {
  const shown = failures
    .slice(0, FAILURES_SHOWN)
    .flatMap(({ task, reason, jobId, errorLines }) => [
      "",
      `${name}${task === null ? "" : ` task ${task}`}: ${reason.replace(/\s*\n/g, " ")}${jobId ? ` (hpc logs ${jobId} --stream stderr)` : ""}`,
      ...errorLines.map((line) => `  | ${line}`),
    ]);
  return failures.length > FAILURES_SHOWN
    ? [...shown, "", `${name}: ${tasks.failed - FAILURES_SHOWN} more failed.`]
    : shown;
}

function doneOf({ tasks }: StepStatus): string {
  return `${tasks.succeeded}/${tasks.total ?? "?"}`;
}

function detailOf({ tasks, reason }: StepStatus): string {
  const counts = (["cached", "running", "queued", "failed", "cancelled"] as const).filter(
    (key) => tasks[key],
  );
  return [...counts.map((key) => `${tasks[key]} ${key}`), ...(reason ? [reason] : [])].join(", ");
}

function placeOf({ host, runDir }: RunSummary): string {
  return host ? `${host}:${runDir}` : runDir;
}
