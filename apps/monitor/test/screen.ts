import { toSnapshot } from "@hpc/monitoring/internal";
import { reduce } from "../src/control/reduce.ts";
import { firstState } from "../src/model/state.ts";
import { demoSource } from "../src/sources/demo/demo.ts";
import { plainText } from "../src/text/line.ts";
import { draw, print } from "../src/views/draw.ts";

export const NOON = new Date(2026, 2, 1, 12).getTime();

/** The monitor without a terminal: events go in, and text comes out. */
export function createScreen({ snapshot, work = { jobs: [], runs: [] }, kind = "live", frames, ...choices }) {
  const { width = 80, height = 24 } = choices;
  const screen = {
    state: firstState({ kind, frames }, choices, { width, height }),
    effects: [],
    send(...events) {
      for (const event of events) {
        const { state, effect } = reduce(screen.state, event);
        screen.state = state;
        if (effect) screen.effects.push(effect);
      }
      return screen;
    },
    press: (...keys) => screen.send(...keys.map((key) => ({ type: "key", key }))),
    lines: () => draw(screen.state).map((line) => plainText(line).trimEnd()),
    text: () => screen.lines().join("\n"),
    cursor: () => screen.lines().find((line) => line.startsWith("▌")),
    printed: () => print(screen.state),
  };
  return screen.send({ type: "tick", now: NOON }, { type: "snapshot", snapshot }, { type: "work", work });
}

export async function demoScreen(choices = {}) {
  const source = demoSource(1, () => NOON);
  return createScreen({ snapshot: await source.snapshot(0), work: await source.work(false, 0), ...choices });
}

export function snapshotOf(nodes, jobs = [], partitions = []) {
  return toSnapshot({ nodes, jobs, partitions }, { scheduler: "slurm", takenAt: new Date(NOON), user: "me" });
}

export function node(name, total, used = 0, rest = {}) {
  const state = used === 0 ? "idle" : used < total ? "mixed" : "full";
  return {
    name,
    state,
    rawState: state,
    available: true,
    partitions: ["main"],
    cpus: { total, used },
    ...rest,
  };
}

export function job(id, user, hosts, rest = {}) {
  const state = hosts.length ? "RUNNING" : "QUEUED";
  return {
    schedulerJobId: `${id}`,
    name: `job${id}`,
    user,
    state,
    rawState: state,
    partition: "main",
    hosts,
    ...rest,
  };
}

/** Every core that a printed map shows. */
export function coresIn(lines) {
  const rows = lines.filter((line) => /^ *\d+ $/.test(line.slice(0, 6)));
  return rows.flatMap((line) => [...line.slice(6).replaceAll(" ", "")]);
}
