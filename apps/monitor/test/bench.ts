// What tools/bench/monitor.mjs bundles and runs, with --expose-gc. It prints its report.
import { type Event, reduce } from "../src/control/reduce.ts";
import { firstState, type State } from "../src/model/state.ts";
import { demoSource } from "../src/sources/demo/demo.ts";
import { paint } from "../src/terminal/paint.ts";
import { draw } from "../src/views/draw.ts";

const SIZE = { width: 120, height: 40 };
const ROUNDS = 8;
const REFRESHES = 1000;

/** The keys that lead to a view, and those that are timed there, which end where they began. */
const SCENES = {
  "everyone's jobs": ["1 u", "down pagedown G up pageup g"],
  nodes: ["2", "down pagedown G up pageup g"],
  map: ["3", "down j l $ G k 0 g"],
  "map, transposed": ["3 t", "down j G k g"],
  "map, switching looks": ["3", "t t m m r r r F F"],
} as const;

/** Keys that each start a new order, filter or search. */
const QUERIES = {
  "filtering nodes": ["2 f", "g p u 1"],
  "sorting nodes": ["2", "s s s s"],
  "sorting jobs": ["1 u", "s s"],
  "searching jobs": ["1 u /", "j o b 1"],
} as const;

// First, so that the large cluster is no part of the heap.
const memory = await memoryOverRefreshes();
const [small, large] = [await loaded(100, 1000), await loaded(10_000, 100_000)];
const describe = ({ snapshot }: State) => `${snapshot?.nodes.length} nodes and ${snapshot?.jobs.length} jobs`;
console.log(
  `Monitor at ${SIZE.width}x${SIZE.height}: a key press on ${describe(large.state)}, against ${describe(small.state)}`,
);
for (const [name, [lead, keys]] of Object.entries(SCENES)) {
  // The first pass only warms the compiler up.
  timeKeys(small.state, lead, keys);
  const [few, many] = [timeKeys(small.state, lead, keys), timeKeys(large.state, lead, keys)];
  console.log(`  ${name}: ${ms(many)} against ${ms(few)}, ${(many / few).toFixed(2)}x`);
}
for (const [name, [lead, keys]] of Object.entries(QUERIES)) {
  timeQuery(small.state, lead, keys);
  const [few, many] = [timeQuery(small.state, lead, keys), timeQuery(large.state, lead, keys)];
  console.log(
    `  ${name}: ${ms(many.key)} against ${ms(few.key)}, ${(many.key / few.key).toFixed(2)}x; the large cluster's rows follow in ${ms(many.rows)}, once typing pauses`,
  );
}
console.log(`  taking in a snapshot: ${ms(large.intake)} against ${ms(small.intake)}`);
console.log(memory);

async function loaded(nodes: number, jobs: number) {
  const clock = () => 0;
  const running = (await demoSource(1, clock, { nodes, queued: 0 }).snapshot(0)).jobs.length;
  const source = demoSource(1, clock, { nodes, queued: jobs - running });
  const [snapshot, work] = [await source.snapshot(0), await source.work(false, 0)];
  let state = shown(firstState(source, { view: "map" }, SIZE), { type: "work", work });
  const intake = timed(() => {
    state = shown(state, { type: "snapshot", snapshot });
  });
  return { state, intake };
}

/** The mean of the keys in the best round, as collecting garbage only ever adds time. */
function timeKeys(first: State, lead: string, keys: string): number {
  const state = after(paused(after(first, lead)), keys);
  const times = Array.from(
    { length: ROUNDS },
    () => timed(() => after(state, keys)) / keys.split(" ").length,
  );
  return Math.min(...times);
}

/** Each round starts from rows that are new to the monitor, so that it remembers no order or filter. */
function timeQuery(first: State, lead: string, keys: string) {
  const rounds = Array.from({ length: 3 }, () => {
    const { snapshot, work } = first;
    const fresh = {
      ...first,
      work: work && { ...work },
      snapshot: snapshot && { ...snapshot, nodes: [...snapshot.nodes] },
    };
    let state = paused(after(fresh, lead));
    const key = timed(() => {
      state = after(state, keys);
    });
    return { key: key / keys.split(" ").length, rows: timed(() => paused(state)) };
  });
  return {
    key: Math.min(...rounds.map(({ key }) => key)),
    rows: Math.min(...rounds.map(({ rows }) => rows)),
  };
}

function paused(state: State): State {
  return shown(state, { type: "pause" });
}

async function memoryOverRefreshes(): Promise<string> {
  let now = 0;
  const source = demoSource(1, () => now, { nodes: 30, queued: 20 });
  let state = firstState(source, {}, { width: 80, height: 24 });
  const heaps: number[] = [];
  for (let refresh = -REFRESHES / 4; refresh <= REFRESHES; refresh++) {
    now += 2000;
    state = reduce(state, { type: "work", work: await source.work(false, 0) }).state;
    state = reduce(state, { type: "snapshot", snapshot: await source.snapshot(0) }).state;
    state = after(state, "tab");
    // The refreshes before the first let the compiler settle.
    if (refresh % REFRESHES !== 0) continue;
    globalThis.gc?.();
    heaps.push(process.memoryUsage().heapUsed / 2 ** 20);
  }
  const [first = 0, last = 0] = heaps;
  return `  heap with compiled code, over ${REFRESHES} refreshes: ${first.toFixed(1)} MB, then ${last.toFixed(1)} MB, ${(last / first).toFixed(2)}x`;
}

function after(state: State, keys: string): State {
  return keys.split(" ").reduce((before, key) => shown(before, { type: "key", key }), state);
}

/** All the work between an event and the write to the terminal. */
function shown(before: State, event: Event): State {
  const { state } = reduce(before, event);
  for (const line of draw(state)) paint(line, { colour: true, unicode: true });
  return state;
}

/** Processor time, which other programs on the machine hardly change. */
function timed(work: () => unknown): number {
  const began = process.cpuUsage();
  work();
  const { user, system } = process.cpuUsage(began);
  return (user + system) / 1000;
}

function ms(milliseconds: number): string {
  return `${milliseconds.toFixed(milliseconds < 10 ? 2 : 0)} ms`;
}
