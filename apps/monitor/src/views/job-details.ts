import type { AttemptStatus, Edge, FailedTask } from "@hpc/client";
import { GROUP_OF } from "../model/job-list.ts";
import type { JobRow } from "../model/job-rows.ts";
import type { Details } from "../sources/source.ts";
import { fit, flow, type Line, line, type Style, spaced, styled, wrap } from "../text/line.ts";
import { CONDITIONS, flowed, joined, memoryText, resourcesText } from "../text/phrases.ts";
import { clock, roughLength } from "../text/time.ts";
import { causeText, timeUsed } from "./job-cells.ts";
import { dim, faint, INK, jobState } from "./theme.ts";

const LABEL_WIDTH = 11;
const STATE_WIDTH = 12;
const MAX_LISTED = 100;

/** First the verdict and what to try, then the facts behind them, as a small pane shows only the first lines. */
export function drawDetails(row: JobRow, details: Details | null, now: number, width: number): Line[] {
  const { job, run, step, entries, resources, progress } = row;
  const room = width - LABEL_WIDTH;
  const text = (words: string | null | undefined, style?: Style) => wrap(words ?? "", room, style);
  const time = (at: number) => (at ? clock(new Date(at).toISOString(), now) : "");
  const [used, peak] = [timeUsed(row, now), job?.attempts.at(-1)?.peakMemoryBytes];
  const isQueued = GROUP_OF[row.state] === "queued";
  const hosts = new Set(entries?.flatMap((entry) => entry.hosts.map(({ name }) => name)));
  const transitions = job?.transitions ?? [];

  const sections: Record<string, readonly Line[]> = {
    why: text(row.reason),
    starts: text(isQueued && row.estimatedStartAt ? `at about ${time(row.estimatedStartAt)}` : ""),
    try: text(row.remedy, INK.waiting),
    [row.children ? "steps" : "tasks"]: text(
      progress &&
        joined([
          progress.succeeded && `${progress.succeeded} succeeded`,
          progress.failed > progress.cancelled && `${progress.failed - progress.cancelled} failed`,
          progress.cancelled && `${progress.cancelled} cancelled`,
          progress.running && `${progress.running} running`,
          `${progress.total} ${job || run || row.departure ? "in all" : "in the queue"}`,
        ]),
    ),
    asked: text(joined([resources && resourcesText(resources), row.partition && `in ${row.partition}`])),
    used: text(
      details?.usage ?? joined([used >= 0 && roughLength(used), peak && `${memoryText(peak)} at peak`]),
    ),
    attempts: job && job.attempts.length > 1 ? job.attempts.flatMap((each) => attempt(each, now, room)) : [],
    failed: (details?.failedTasks ?? []).map(failedTask),
    errors: (step?.failures[0]?.errorLines ?? []).map((each) => styled(INK.bad, each)),
    needs: (details?.dependencies ?? []).slice(0, MAX_LISTED).map(edge),
    "needed by": (details?.dependants ?? []).slice(0, MAX_LISTED).map(edge),
    history: transitions.map(({ at, to, reason }) =>
      line(dim(`${clock(at, now)}  `), fit(jobState(to), STATE_WIDTH), dim(flowed(reason))),
    ),
    submitted: text(job ? "" : time(row.submittedAt)),
    started: text(job ? "" : time(Date.parse(entries?.[0]?.startedAt ?? ""))),
    nodes: text([...hosts].slice(0, MAX_LISTED).join(" ") + (hosts.size > MAX_LISTED ? " …" : "")),
    owner: text(job ? "" : joined([row.user, entries?.[0]?.account, entries?.[0]?.qos])),
    params: text(step ? "" : joined(Object.entries(run?.params ?? {}).map((pair) => pair.join("=")))),
    command: text(job?.command),
    folder: text(job?.cwd ?? run?.runDir),
    scheduler: text(job && joined([`${job.scheduler} ${job.schedulerJobId ?? ""}`.trim(), job.host])),
    warning: job?.warnings.flatMap((warning) => text(warning, INK.waiting)) ?? [],
    chosen: job?.notes.flatMap((note) => text(note)) ?? [],
  };
  return Object.entries(sections).flatMap(([label, lines]) =>
    lines.map((each, at) => line(fit(!at && dim(label), LABEL_WIDTH), each)),
  );
}

/** A log's last lines, broken to the width. `back` lines at its end are left out. */
export function drawLog(details: Details | null, width: number, height: number, back = 0): Line[] {
  if (!details) return [faint("Reading…")];
  if ("missing" in details.log) return wrap(details.log.missing, width, INK.dim);
  const { lines } = details.log;
  if (!lines.length) return [faint("Nothing yet.")];
  const broken = (text: string) => (text ? flow([line(text)], 0, width) : [[]]);
  const end = Math.max(1, lines.length - back);
  const shown = lines.slice(Math.max(0, end - height), end).flatMap(broken);
  return shown.slice(Math.max(0, shown.length - height));
}

function attempt(each: AttemptStatus, now: number, width: number): Line[] {
  const end = each.state === "RUNNING" ? now : Date.parse(each.finishedAt ?? "");
  const length = end - Date.parse(each.startedAt ?? "");
  const verdict = jobState(each.state, causeText(each) || undefined);
  const facts = [length >= 0 && roughLength(length), dim(resourcesText(each.resources))];
  return [
    line(dim(`${each.attempt} `), spaced("  ", [verdict, ...facts])),
    ...wrap(each.action ?? "", width - 4, INK.dim).map((words, at) => line(dim(at ? "    " : "  → "), words)),
  ];
}

function failedTask({ task, state, input, reason }: FailedTask): Line {
  return spaced("  ", [jobState(state, `task ${task}`), input, dim(flowed(reason))]);
}

function edge({ id, name, state, condition, status }: Edge): Line {
  return spaced("  ", [
    state ? jobState(state, name ?? id) : name,
    dim(`${id}  ${CONDITIONS[condition]}: ${status}`),
  ]);
}
