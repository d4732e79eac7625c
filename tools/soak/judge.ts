import { type Mark, ofKind, type ToldTask } from "./marks.ts";
import type { Edge, Wish } from "./plan.ts";

/** `start` and `end` are places in the marks. A run that was killed has no end. */
interface Run {
  attempt: number;
  start: number;
  end?: number;
  code?: number;
}

interface Task {
  runs: Run[];
  told: ToldTask | undefined;
}

/** All that the marks hold on one job. */
type Story = ReturnType<typeof storyOf>;

/** Compares what the jobs did with what the clients were told. `harmed` are the tasks that lost an attempt. */
export function judge(wishes: readonly Wish[], marks: readonly Mark[]) {
  const stories = new Map(wishes.map((wish) => [wish.name, storyOf(wish, marks)]));
  const faults = [...stories.values()].flatMap((story) =>
    faultsOf(story, stories).map((fault) => `${story.wish.name} (${story.told[0]?.id ?? "no id"}) ${fault}`),
  );
  const tasks = [...stories.values()].flatMap((story) => story.tasks);
  return {
    faults,
    ends: tasks.map(({ told }) => told?.state ?? "unknown"),
    harmed: tasks.filter(isHarmed).length,
  };
}

function storyOf(wish: Wish, marks: readonly Mark[]) {
  const own = <Kind extends "start" | "end" | "told" | "call">(kind: Kind) =>
    ofKind(marks, kind).filter((mark) => "job" in mark && mark.job === wish.name);
  const [starts, ends, told] = [own("start"), own("end"), own("told")];
  const tasks = wish.failures.map((_, task): Task => {
    const runs = starts
      .filter((start) => start.task === task)
      .map(({ attempt, place }) => {
        const end = ends.find((each) => each.task === task && each.attempt === attempt);
        return { attempt, start: place, end: end?.place, code: end?.code };
      });
    return { runs, told: told[0]?.tasks[task] };
  });
  // A killed slurmctld forgets the jobs that it accepted, and the starts that it made, since it last saved.
  const isExposed = ofKind(marks, "crash").some(
    ({ savedAt, killedAt, backAt }) =>
      own("call").some(({ from, to }) => to >= savedAt && from <= killedAt) ||
      starts.some(({ at }) => at >= savedAt && at <= backAt),
  );
  const last = Math.max(-1, ...[...starts, ...ends].map(({ place }) => place));
  return { wish, tasks, told, isExposed, first: starts[0]?.place, last };
}

function faultsOf(story: Story, stories: Map<string, Story>): string[] {
  const { wish, tasks, told, first, last } = story;
  if (!told[0]) return ["has no final state"];
  const answers = new Set(told.map(({ id, state, tasks }) => JSON.stringify([id, state, tasks])));
  const isBlocked = !wish.edges.every((edge) => isMet(edge, stories));
  const faults = [
    answers.size > 1 && `has several final answers: ${[...answers].join(" and ")}`,
    last > told[0].place && "ran after a wait had returned its end",
    told[0].state !== WORST_FIRST.find((state) => tasks.some((task) => task.told?.state === state)) &&
      `is ${told[0].state}, which its tasks do not bear out`,
    ...wish.edges.map(
      (edge) =>
        first !== undefined &&
        (!isMet(edge, stories) || first < earliest(edge, stories)) &&
        `ran before its edge ${edge.key} ${edge.job} was met`,
    ),
    ...tasks.map((task, at) => {
      const fault = isBlocked ? blockedFault(task, story) : (runFault(task) ?? endFault(task, story));
      return fault && `task ${at} ${fault}`;
    }),
  ];
  return faults.filter((fault) => typeof fault === "string");
}

const WORST_FIRST = ["FAILED", "LOST", "CANCELLED", "SUCCEEDED"];

function upstreamOf({ job, task }: Edge, stories: Map<string, Story>): Task[] {
  return (stories.get(job) as Story).tasks.filter((_, at) => (task ?? at) === at);
}

function isMet(edge: Edge, stories: Map<string, Story>): boolean {
  const tasks = upstreamOf(edge, stories);
  const isSuccess = tasks.every(({ runs }) => runs.at(-1)?.code === 0);
  const hasStarted = tasks.some(({ runs }) => runs.length > 0);
  return { afterSuccess: isSuccess, afterFailure: !isSuccess, afterStarted: hasStarted, after: true }[
    edge.key
  ];
}

/** A program writes its first mark a moment after its job has started, so a start is bound only by its own edges. */
function earliest(edge: Edge, stories: Map<string, Story>): number {
  const places =
    edge.key === "afterStarted"
      ? (stories.get(edge.job) as Story).wish.edges.map((above) => earliest(above, stories))
      : upstreamOf(edge, stories).flatMap(({ runs }) => runs.map((run) => run.end ?? run.start));
  return Math.max(-1, ...places);
}

function blockedFault({ told }: Task, { isExposed }: Story): string | undefined {
  // Slurm forgot it while its edges were still open.
  if (told?.state === "LOST" && isExposed) return undefined;
  if (told?.state !== "CANCELLED" || told.cause !== "DEPENDENCY")
    return `has an impossible edge, and is ${told?.state}`;
}

/** These hold whatever Slurm forgets. */
function runFault({ runs }: Task): string | undefined {
  for (const [at, run] of runs.slice(1).entries()) {
    const before = runs[at] as Run;
    if (run.attempt <= before.attempt) return `ran twice by attempt ${before.attempt}`;
    if (before.code === 0) return "ran again after it had succeeded";
    if (run.start < (before.end ?? 0)) return `ran attempts ${before.attempt} and ${run.attempt} at once`;
  }
}

function endFault(task: Task, { wish, isExposed }: Story): string | undefined {
  const { runs, told } = task;
  if (!told) return "has no final state";
  const ended = runs.filter((run) => run.end !== undefined);
  const summary = `is ${told.state} at attempt ${told.attempt}, and its runs were ${JSON.stringify(runs.map(({ attempt, code }) => ({ attempt, code })))}`;
  if (isHarmed(task) && !isExposed) return `lost an attempt though Slurm forgot nothing: it ${summary}`;
  if (ended.length > wish.maxAttempts) return `ran more than ${wish.maxAttempts} times: it ${summary}`;

  const last = runs.at(-1);
  if (last && last.attempt > told.attempt) return `ran an attempt that hpc does not know: it ${summary}`;
  const isLast = last?.attempt === told.attempt;
  const isTrue =
    last?.code === 0
      ? isLast && told.state === "SUCCEEDED"
      : isLast && last.code !== undefined
        ? told.state === "FAILED" && told.exitCode === last.code
        : told.state === "LOST" || (isLast && told.state === "FAILED");
  if (!isTrue) return `has a wrong final state: it ${summary}`;
  if (told.state !== "SUCCEEDED" && told.attempt < wish.maxAttempts) return `was not retried: it ${summary}`;
}

/** Whether one of its attempts never ran, or was cut short. */
function isHarmed({ runs, told }: Task): boolean {
  if (!told || told.cause === "DEPENDENCY") return false;
  return runs.filter((run) => run.end !== undefined).length < told.attempt;
}
