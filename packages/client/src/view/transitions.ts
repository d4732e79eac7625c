import { isTerminal, type JobState } from "@hpc/core";
import { stateOf, thisRound } from "../engine/summary.ts";
import type { Attempt, Progress, Task } from "../folder/progress.ts";
import type { Transition } from "../status.ts";
import { iso } from "./iso.ts";

type Step = [to: JobState, at: number | undefined, reason?: string];

// Transitions are worked out from the attempts and not stored, so the two can never disagree.

export function taskTransitions(task: Task): Transition[] {
  const steps = task.flatMap((attempt, at): Step[] => {
    const [previous, next] = [task[at - 1], task[at + 1]];
    const { state, startedAt, lostAt, foundAt } = attempt;
    const arrival: Step[] = previous
      ? [["QUEUED", attempt.createdAt, sequelReason(previous, attempt)]]
      : [
          ["CREATED", attempt.createdAt],
          ["SUBMITTED", attempt.submittedAt],
          ["QUEUED", attempt.queuedAt],
        ];
    const detour: Step[] =
      lostAt !== undefined && state !== "LOST"
        ? [
            ["LOST", lostAt, "The scheduler did not list it."],
            [startedAt ? "RUNNING" : "QUEUED", foundAt, "It was found again."],
          ]
        : [];
    const started: Step[] = [["RUNNING", startedAt]];
    const middle = (startedAt ?? 0) > (lostAt ?? Number.POSITIVE_INFINITY) ? detour : [...started, ...detour];
    // A job with a retry to come has not ended.
    const isEnd = isTerminal(state) && (!next || next.by === "user");
    return [...arrival, ...middle, ...(isEnd ? [[state, attempt.finishedAt, attempt.reason] as Step] : [])];
  });
  return chain([], steps);
}

export function arrayTransitions(progress: Progress, createdAt: number, reason: string | null): Transition[] {
  const attempts = thisRound(progress);
  const state = stateOf(progress, null);
  const arrival: Step[] = [
    ["CREATED", createdAt],
    ["SUBMITTED", earliest(attempts, "submittedAt")],
    ["QUEUED", earliest(attempts, "queuedAt")],
  ];
  return chain(progress.history ?? [], [
    ...(progress.history ? [] : arrival),
    ["RUNNING", earliest(attempts, "startedAt")],
    ...(isTerminal(state) ? [[state, latest(attempts, "finishedAt"), reason ?? undefined] as Step] : []),
  ]);
}

type Moment = "submittedAt" | "queuedAt" | "startedAt" | "finishedAt" | "estimatedStartAt";

export function earliest(attempts: readonly Attempt[], moment: Moment): number | undefined {
  return pick(attempts, moment, Math.min);
}

export function latest(attempts: readonly Attempt[], moment: Moment): number | undefined {
  return pick(attempts, moment, Math.max);
}

function pick(attempts: readonly Attempt[], moment: Moment, choose: (a: number, b: number) => number) {
  let best: number | undefined;
  for (const { [moment]: at } of attempts) if (at !== undefined) best = choose(best ?? at, at);
  return best;
}

function sequelReason(previous: Attempt, attempt: Attempt): string {
  if (attempt.by === "user") return `Attempt ${attempt.number} was asked for by hand.`;
  return [`Attempt ${previous.number}:`, previous.reason, previous.action].filter(Boolean).join(" ");
}

/** Times come from several machines' clocks, so they are kept from running backwards. */
function chain(history: readonly Transition[], steps: Step[]): Transition[] {
  const transitions = [...history];
  let floor = Date.parse(history.at(-1)?.at ?? "") || 0;
  for (const [to, at, reason] of steps) {
    const from = transitions.at(-1)?.to ?? null;
    if (at === undefined || to === from) continue;
    floor = Math.max(floor, at);
    transitions.push({ from, to, at: iso(floor) as string, reason: reason ?? null });
  }
  return transitions;
}
