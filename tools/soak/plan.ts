import { createHash } from "node:crypto";

/** A job that a user's script wants run. */
export interface Wish {
  name: string;
  kind: "plain" | "keyed" | "array" | "map";
  /** For each task, how many of its runs exit with 3 before one succeeds. */
  failures: number[];
  /** How long a run sleeps. */
  seconds: number;
  maxAttempts: number;
  edges: Edge[];
}

export interface Edge {
  key: (typeof EDGE_KEYS)[number];
  job: string;
  /** Null for the whole job. */
  task: number | null;
}

/** Jobs that a script submits and then waits for. Each of `kills` ends it so many milliseconds into the stage. */
export interface Stage {
  wishes: Wish[];
  kills: number[];
}

export interface Outage {
  controller?: "SIGTERM" | "SIGKILL";
  accounting?: boolean;
}

export interface Plan {
  /** One for each client. */
  scripts: Stage[][];
  time: string;
  /** In turn, each `delay` ms after that many stages have begun, for `length` ms. */
  outages: (Outage & { stages: number; delay: number; length: number })[];
}

interface Size {
  clients: number;
  tasks: number;
  tasksPerStage: number;
  outages: Outage[];
  longestOutage: number;
  /** Each job's time limit. A job whose end Slurm has forgotten holds its core until then. */
  time: string;
}

const EVERY_OUTAGE: Outage[] = [
  { controller: "SIGKILL" },
  { accounting: true },
  { controller: "SIGTERM" },
  { controller: "SIGKILL", accounting: true },
];

export const SIZES = {
  full: {
    clients: 8,
    tasks: 1000,
    tasksPerStage: 16,
    outages: [...EVERY_OUTAGE, ...EVERY_OUTAGE],
    longestOutage: 15_000,
    time: "2m",
  },
  short: {
    clients: 3,
    tasks: 36,
    tasksPerStage: 12,
    outages: [{ controller: "SIGTERM", accounting: true }],
    longestOutage: 1000,
    time: "30m",
  },
} satisfies Record<string, Size>;

const EDGE_KEYS = ["afterSuccess", "afterFailure", "afterStarted", "after"] as const;
const KINDS = ["plain", "plain", "keyed", "keyed", "array", "map"] as const;

type Dice = ReturnType<typeof createDice>;

/** The seed fixes the jobs and the faults. Where each fault lands is up to the machine. */
export function makePlan(seed: number, size: Size): Plan {
  const dice = createDice(seed);
  const scripts: Stage[][] = Array.from({ length: size.clients }, () => []);
  let [left, stages, jobs] = [size.tasks, 0, 0];
  let shared: Wish | undefined;
  while (left > 0) {
    const script = scripts[stages++ % size.clients] as Stage[];
    // Two clients race to submit this one.
    const wishes = shared ? [shared] : [];
    const earlier = script.at(-1)?.wishes ?? [];
    for (let room = Math.min(left, size.tasksPerStage); room > 0; ) {
      const wish = makeWish(dice, `job${jobs++}`, room, [...earlier, ...wishes].slice(-5));
      wishes.push(wish);
      room -= wish.failures.length;
      left -= wish.failures.length;
    }
    shared = wishes.find((wish) => wish !== shared && wish.kind !== "plain" && !wish.edges.length);
    // Most kills come early, while the stage is being submitted.
    script.push({ wishes, kills: [dice.below(400), dice.below(1500), dice.below(8000)] });
  }
  const outages = size.outages.map((outage, at) => ({
    ...outage,
    stages: Math.ceil((stages * (at + 1)) / (size.outages.length + 1)),
    delay: dice.below(3000),
    length: dice.below(size.longestOutage),
  }));
  return { scripts, time: size.time, outages };
}

export function wishesOf({ scripts }: Plan): Wish[] {
  return [...new Set(scripts.flat().flatMap((stage) => stage.wishes))];
}

function makeWish(dice: Dice, name: string, room: number, upstreams: Wish[]): Wish {
  const kind = dice.pick(KINDS);
  const tasks = kind === "array" || kind === "map" ? Math.min(room, 2 + dice.below(7)) : 1;
  const odds = tasks > 1 ? [0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 3] : [0, 0, 0, 1, 1, 2, 3];
  return {
    name,
    kind,
    failures: Array.from({ length: tasks }, () => dice.pick(odds)),
    seconds: dice.pick([0, 0, 0.2, 0.5, 2]),
    maxAttempts: dice.pick([1, 2, 3, 3]),
    edges: upstreams.filter(() => dice.below(6) === 0).map((upstream) => makeEdge(dice, upstream)),
  };
}

function makeEdge(dice: Dice, { name, failures, maxAttempts }: Wish): Edge {
  const task = failures.length > 1 && dice.below(3) === 0 ? dice.below(failures.length) : null;
  const willFail = failures.some((count, at) => (task ?? at) === at && count >= maxAttempts);
  // Most edges can be met, or too few jobs would run.
  const likely = willFail ? "afterFailure" : "afterSuccess";
  return { key: dice.pick([...EDGE_KEYS, likely, likely, likely, likely]), job: name, task };
}

function createDice(seed: number) {
  let throws = 0;
  const below = (limit: number) =>
    createHash("sha256").update(`${seed} ${throws++}`).digest().readUInt32BE() % limit;
  return { below, pick: <Item>(items: readonly Item[]) => items[below(items.length)] as Item };
}
