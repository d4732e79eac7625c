import type { AttemptStatus } from "@hpc/client";
import type { Cause } from "@hpc/core";
import { GROUP_OF, type JobQuery } from "../model/job-list.ts";
import type { JobRow } from "../model/job-rows.ts";
import { withoutDomain } from "../model/node-list.ts";
import type { State } from "../model/state.ts";
import { isArray } from "../model/task-rows.ts";
import { fit, type Line, line, spaced, styled } from "../text/line.ts";
import { countText } from "../text/numbers.ts";
import { counted, flowed, inWords } from "../text/phrases.ts";
import { roughLength } from "../text/time.ts";
import { progressBar, timeBar } from "./bars.ts";
import { bold, dim, faint, INK } from "./theme.ts";

/** From this share of its time limit, a job is marked as close to it. */
const LATE = 0.85;

const SHORT_CAUSES: Partial<Record<Cause, string>> = {
  OUT_OF_MEMORY: "OOM",
  GPU_OUT_OF_MEMORY: "GPU OOM",
  TIME_LIMIT: "timeout",
};

export function nameCell(row: JobRow, { folded, unfolded }: JobQuery): Line {
  const { id, key, name, children, step, task } = row;
  const isLastStep = ({ run, step }: JobRow) => run?.steps.at(-1) === step;
  if (task) {
    const trunk = task.array.step && (isLastStep(task.array) ? "  " : "│ ");
    return line(faint(`${trunk ?? ""}${task.isLast ? "└ " : "├ "}`), name);
  }
  if (children) return line(dim(folded.has(key) ? "▸ " : "▾ "), bold(name));
  return line(
    step && faint(isLastStep(row) ? "└ " : "├ "),
    isArray(row) && dim(unfolded.has(id) ? "▾ " : "▸ "),
    name,
  );
}

/** Tasks done, time used against the limit, or else the wait. */
export function progressCell(row: JobRow, { now, source }: State, barWidth: number): Line {
  const { progress, resources, state } = row;
  if (progress) {
    const { succeeded, failed, total } = progress;
    // The scheduler's list holds only the tasks that are left.
    const count =
      row.target.kind === "listed" && !row.departure
        ? `${total} left`
        : line(`${succeeded + failed}`, dim(`/${total}`));
    return line(progressBar(progress, barWidth), " ", count);
  }
  if (GROUP_OF[state] === "queued") {
    const wait = row.estimatedStartAt - now;
    if (wait >= 1000) return styled(INK.waiting, `starts in ${calmLength(wait)}`);
    if (wait < 1000) return styled(INK.waiting, "starts soon");
    return dim(row.submittedAt && source !== "saved" ? `waited ${calmLength(now - row.submittedAt)}` : "");
  }
  const used = timeUsed(row, now);
  if (Number.isNaN(used)) return [];
  const limit = (resources?.timeSeconds ?? 0) * 1000;
  if (!limit) return line(fit(null, barWidth), " ", calmLength(used));
  const style = state !== "RUNNING" ? INK.dim : used / limit < LATE ? INK.busy : INK.waiting;
  return line(timeBar(used / limit, style, barWidth), " ", calmLength(used), dim(`/${roughLength(limit)}`));
}

/** What else is worth a glance: why it waits or failed, and its earlier attempts. */
export function noteCell(row: JobRow, { now, work, source, jobs }: State): Line {
  const { job, progress, state, step, children, failure } = row;
  const shownTasks = work?.tasks?.[row.id]?.length ?? Number.NaN;
  const isUnrecorded =
    source === "replay" && job && jobs.query.unfolded.has(row.id) && Number.isNaN(shownTasks);
  const { failed = 0, cancelled = 0 } = (!children && progress) || {};
  const group = GROUP_OF[state];
  const limit = (row.resources?.timeSeconds ?? 0) * 1000;
  const left = limit - timeUsed(row, now);
  const isLate = state === "RUNNING" && !progress && left > 0 && left < (1 - LATE) * limit;
  const earlier = job?.attempts.slice(0, -1).map((attempt) => causeText(attempt, SHORT_CAUSES)) ?? [];
  const causes = [...new Set(earlier.filter(Boolean))].join(", ");
  const active = children?.filter(
    (child) => GROUP_OF[child.state] === (group === "failed" ? group : "running"),
  );
  return spaced(faint(" · "), [
    group === "failed" && !progress && styled(INK.bad, (failure && causeText(failure)) || flowed(row.reason)),
    state === "ENDED" && styled(INK.odd, "state unknown"),
    failed > cancelled && styled(INK.bad, `${countText(failed - cancelled)} failed`),
    cancelled > 0 && dim(`${countText(cancelled)} cancelled`),
    isUnrecorded && dim("its tasks were not recorded"),
    isLate && styled(INK.waiting, `${calmLength(left)} left`),
    job && job.attempt > 1 && line(styled(INK.odd, `try ${job.attempt}`), causes && dim(`: ${causes}`)),
    active?.length ? dim(`at ${active.map(({ name }) => name).join(", ")}`) : null,
    !children && progress?.running ? dim(`${countText(progress.running)} running`) : null,
    shownTasks < (job?.tasks?.total ?? 0) && dim(`${shownTasks} shown`),
    group === "queued" && dim(flowed(row.reason)),
    step?.tasks.cached && state !== "CACHED" ? dim(`${step.tasks.cached} cached`) : null,
    group !== "queued" && row.finishedAt ? dim(`${calmLength(now - row.finishedAt)} ago`) : null,
    state === "RUNNING" && !progress && !isLate && dim(hostsText(row)),
  ]);
}

/** NaN when it is not known. */
export function timeUsed({ state, startedAt, finishedAt }: JobRow, now: number): number {
  return (state === "RUNNING" ? now : finishedAt) - startedAt;
}

export function causeText(
  { cause, exitCode }: Pick<AttemptStatus, "cause" | "exitCode">,
  short: typeof SHORT_CAUSES = {},
): string {
  if (cause === "EXIT_CODE" && exitCode) return `exit ${exitCode}`;
  return cause ? (short[cause] ?? inWords(cause)) : "";
}

function hostsText({ entries }: JobRow): string {
  const hosts = entries?.[0]?.hosts ?? [];
  return hosts.length > 1
    ? `on ${counted(hosts.length, "node")}`
    : hosts[0]
      ? `on ${withoutDomain(hosts[0].name)}`
      : "";
}

/** Past ten minutes the seconds are left out, so that a full list does not flicker. */
function calmLength(milliseconds: number): string {
  return roughLength(milliseconds < 600_000 ? milliseconds : milliseconds - (milliseconds % 60_000));
}
