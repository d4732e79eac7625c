import type { Edge, JobStatus } from "@hpc/client";
import { isTerminal, SpecError } from "@hpc/core";
import { toSnapshot } from "@hpc/monitoring/internal";
import type { Details, Source, Target } from "../source.ts";
import { chance } from "./chance.ts";
import { DEMO_USER, GROUPS, inventSurvey, type Moment } from "./cluster.ts";
import { listingOf, runOf, statusAt, tasksOf } from "./jobs.ts";
import { inventPlots, NEVER, type Plot, type Try } from "./plots.ts";

const FULL_NAMES = new Map<string, string>([
  [DEMO_USER, "You"],
  ...GROUPS.map(([user, , name]) => [user, name] as const),
]);

const LOG_LINES = 120;

/** An invented cluster that moves with the clock. The same seed tells the same story. */
export function demoSource(seed: number, now = Date.now, size = { nodes: 100, queued: 60 }): Source {
  const start = now();
  const moment = (): Moment => ({ seed, start, seconds: Math.floor((now() - start) / 1000) });
  const plots = inventPlots();
  const status = (plot: Plot) => statusAt(plot, moment());
  const tasks = (plot: Plot) => tasksOf(plot, status(plot), now());
  const findTask = ({ id }: Target) => plots.flatMap(tasks).find((task) => task.id === id);
  const plotsOf = (target: Target) =>
    plots.filter((plot) =>
      target.kind === "run"
        ? plot.step && plot.step === (target.step ?? plot.step)
        : [plot.id, status(plot).schedulerJobId].includes(target.id),
    );
  const edge = (other: Plot, upstream: Plot): Edge => ({
    id: other.id,
    name: other.name,
    state: status(other).state,
    condition: "success",
    status: status(upstream).state === "SUCCEEDED" ? "satisfied" : "pending",
  });

  return {
    kind: "demo",
    async snapshot() {
      const survey = inventSurvey(
        moment(),
        size,
        plots.flatMap((plot) => listingOf(plot, status(plot))),
      );
      const snapshot = toSnapshot(survey, {
        scheduler: "invented",
        takenAt: new Date(now()),
        user: DEMO_USER,
      });
      return {
        ...snapshot,
        users: snapshot.users.map(({ name }) => ({ name, fullName: FULL_NAMES.get(name) ?? null })),
      };
    },
    async work(_all, _frame, unfolded) {
      const jobs = plots.filter(({ isForeign }) => !isForeign).map(status);
      const arrays = plots.filter(({ id }) => unfolded?.has(id));
      return {
        jobs,
        runs: [runOf(jobs)],
        tasks: Object.fromEntries(arrays.map((plot) => [plot.id, tasks(plot)])),
      };
    },
    async details({ target, stream }): Promise<Details> {
      const task = findTask(target);
      if (task) return { log: { lines: inventLog(task, stream, now()), task: null } };
      const [plot] = target.kind === "job" ? plotsOf(target) : [];
      if (!plot) return { log: { missing: "The demo has no log for this." } };
      const job = status(plot);
      const failing = plot.array?.failing.slice(0, job.tasks?.byState.FAILED ?? 0) ?? [];
      return {
        dependencies: plots.filter(({ id }) => id === plot.after).map((other) => edge(other, other)),
        dependants: plots.filter(({ after }) => after === plot.id).map((other) => edge(other, plot)),
        failedTasks: failing.map((task) => ({
          task,
          input: `lr=${task / 100}`,
          state: "FAILED",
          cause: "EXIT_CODE",
          exitCode: 1,
          reason: "It exited with status 1.",
        })),
        log: { lines: inventLog(job, stream, now()), task: job.tasks ? 0 : null },
      };
    },
    async act(action, target) {
      if (findTask(target)) throw new SpecError("The demo changes only whole jobs.");
      for (const plot of plotsOf(target)) CHANGES[action](plot, status(plot), moment().seconds);
    },
  };
}

const CHANGES = {
  cancel({ tries }: Plot, { state }: JobStatus, seconds: number) {
    if (isTerminal(state)) return;
    const ending = { state: "CANCELLED", reason: "It was cancelled." } as const;
    Object.assign(tries.at(-1) as Try, { ends: seconds, ending }, state === "QUEUED" && { starts: NEVER });
  },
  retry(plot: Plot, { state }: JobStatus, seconds: number) {
    if (plot.array) plot.array.failing = [];
    if (state === "SUCCEEDED" || !isTerminal(state)) return;
    const times = { queued: seconds, starts: seconds + 5, ends: seconds + 45, ending: undefined };
    plot.tries.push({ ...(plot.tries.at(-1) as Try), ...times });
    plot.remedy = plot.reason = undefined;
  },
};

function inventLog(
  { startedAt, finishedAt, state, resources }: JobStatus,
  stream: string,
  now: number,
): string[] {
  if (!startedAt) return [];
  if (stream === "stderr") return state === "FAILED" ? ["Error: cannot open results.csv: no such file"] : [];
  const last = Math.floor(((finishedAt ? Date.parse(finishedAt) : now) - Date.parse(startedAt)) / 2000);
  return Array.from({ length: Math.min(last, LOG_LINES) }, (_, at) => {
    const step = Math.max(0, last - LOG_LINES) + at + 1;
    const figure = (0.2 + 40 / (step + 20) + 0.02 * chance(step)).toFixed(4);
    const rate = Math.round(1400 + 90 * chance(step, 1));
    return resources.gpus
      ? `step ${step}  loss ${figure}  ${rate} images/s`
      : `iteration ${step}  residual ${figure}`;
  });
}
