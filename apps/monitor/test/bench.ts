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
  "nodes, switching order": ["2", "s s s s s s S S"],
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
const once = (lead: string, key: string) => {
  const state = after(large.state, lead);
  return ms(timed(() => after(state, key)));
};
console.log(
  `  keys that read every row of the large cluster: filter nodes ${once("2 f", "g")}, sort jobs ${once("1 u s", "s")}, search jobs ${once("1 u /", "n")}`,
);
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
  const state = after(after(first, lead), keys);
  const times = Array.from(
    { length: ROUNDS },
    () => timed(() => after(state, keys)) / keys.split(" ").length,
  );
  return Math.min(...times);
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
