import { mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createRegistry, Memory } from "@hpc/core";
import { openSavedCluster } from "@hpc/monitoring";
import fc from "fast-check";
import { describe, expect, inject, test } from "vitest";
import { sharedPath } from "../../../tools/testing/corpus.ts";
import { configReader } from "../src/config/file.ts";
import { wantedDetails } from "../src/control/wanted.ts";
import { demoSource } from "../src/sources/demo/demo.ts";
import { departureKeeper } from "../src/sources/live/departures.ts";
import { paint } from "../src/terminal/paint.ts";
import { plainText } from "../src/text/line.ts";
import { logLines } from "../src/text/log.ts";
import { widthOf } from "../src/text/width.ts";
import { draw } from "../src/views/draw.ts";
import { coresIn, createScreen, demoScreen, job, NOON, node, snapshotOf } from "./screen.ts";

const count = (items, wanted) => items.filter((item) => item === wanted).length;

describe("jobs", () => {
  test("a row tells of attempts, time, waiting, arrays, runs and jobs submitted elsewhere", async () => {
    const text = (await demoScreen({ width: 120, height: 40 })).text();
    expect(text).toMatch(/train-resnet +● running +gpu +━+─+ 2h18m\/4h +try 3: OOM, timeout/);
    expect(text).toMatch(/finetune +○ queued +gpu +starts in 1m30s +It waits for GPUs/);
    expect(text).toMatch(/sweep-lr +● running +cpu +■+×□·+ 240\/400 +2 failed · 12 running/);
    expect(text).toMatch(/▾ downscale.*\n.*├ prepare.*\n.*├ ▸ regrid.*\n.*└ merge/);
    expect(text).toMatch(/jupyter +● running.* on cn31/);
    expect(text.match(/md-equilibrate/g)).toHaveLength(1);
    expect(text).toMatch(/attempts +1 ✗ out of memory.*\n.*→ bump_mem/);
  });

  test("search, filter, sort, folding and a limit", async () => {
    const screen = await demoScreen({ height: 40 });
    const names = () =>
      screen
        .printed()
        .slice(3)
        .map((line) => line.slice(10).split(/ {2,}/)[0]);
    screen.press("/", ..."BIGMEM", "enter");
    expect(names()).toEqual(["assemble"]);
    screen.press("escape", "f", "f", "f");
    expect(names()).toEqual(["plot-results"]);
    screen.press("escape", "s", "s", "g", "down", "down", "left");
    expect(names().slice(0, 3)).toEqual(["assemble", "▸ downscale", "evaluate"]);
    expect(screen.press("S").cursor()).toContain("train-resnet");
    expect((await demoScreen({ limit: 2 })).printed()).toHaveLength(5);
  });

  test("only y cancels, and only the job that was asked about, however the list has moved", () => {
    const jobs = [job(1, "me", []), job(2, "me", []), job(3, "other", [])];
    const screen = createScreen({ snapshot: snapshotOf([], jobs) });
    screen.press("down", "c", "enter", "c", "n").send({ type: "paste", text: "cy" }).press("c");
    expect([screen.effects, screen.lines().at(-1)]).toEqual([
      [],
      expect.stringContaining("Cancel job 2 (job2)?"),
    ]);
    screen.send({ type: "snapshot", snapshot: snapshotOf([], [job(0, "me", []), ...jobs]) }).press("y");
    expect(screen.effects).toMatchObject([{ action: "cancel", target: { kind: "listed", id: "2" } }]);
    expect(screen.cursor()).toContain("job2");
    expect(screen.press("u", "G", "c").text()).toContain("3 is not your job");
    expect(screen.press("q").effects.slice(1)).toEqual([{ kind: "quit" }]);
  });

  test("an array unfolds to its tasks, the failed first, and a task can be chosen", async () => {
    const screen = await demoScreen({ height: 40 });
    screen.press("/", ..."sweep", "enter", "c");
    expect(screen.text()).toContain("Cancel 160 tasks of job p7m2c4de");
    screen.send({ type: "resize", size: { width: 30, height: 8 } });
    expect(screen.text()).toMatch(/p7m2c4de.*\?\n y yes/);
    screen.send({ type: "resize", size: { width: 80, height: 40 } }).press("n", "right");
    const work = await demoSource(1, () => NOON).work(false, 0, screen.state.jobs.query.unfolded);
    expect(screen.send({ type: "work", work }).text()).toMatch(
      /▾ sweep-lr.*\n +├ task 17 +✗ failed.* exit 1.*\n +├ task 130 .*\n +├ task 240 +● running/,
    );
    expect(wantedDetails(screen.press("down").state).target).toEqual({ kind: "job", id: "p7m2c4de.17" });
    expect(screen.press("r").text()).toContain("Retry task 17 of job p7m2c4de");
    expect(screen.press("n", "left").cursor()).toContain("▸ sweep-lr");
  });

  test("tasks of an array from outside hpc are cancelled by the scheduler's names", () => {
    const waiting = job(7, "me", [], { taskRanges: [{ first: 2, last: 9, step: 1 }] });
    const snapshot = snapshotOf([], [job(7, "me", [{ name: "n1" }], { taskIndex: 1 }), waiting]);
    const { effects } = createScreen({ snapshot }).press("right", "down", "c", "y", "down", "c", "y");
    expect(effects.map(({ target }) => target.id)).toEqual(["7_1", "7_[2-9]"]);
  });

  test("a job from outside hpc stays for an hour when it ends, and no success is guessed", async () => {
    const end = (id, state, rest) => ({ schedulerJobId: id, state, taskIndex: null, ...rest });
    const ends = [
      end("1", "FAILED", { cause: "EXIT_CODE", exitCode: 3 }),
      end("3", "SUCCEEDED", { taskIndex: 0 }),
    ];
    const asked = [];
    const keep = departureKeeper(
      async (jobs) => {
        asked.push(jobs.map(({ schedulerJobId }) => schedulerJobId).join());
        return { ends, isPartial: true };
      },
      ({ schedulerJobId }) => schedulerJobId === "4",
    );
    const jobs = [1, 2, 3, 4].map((id) => job(id, "me", [], id === 3 ? { taskIndex: 0 } : {}));
    const screen = createScreen({ snapshot: await keep(snapshotOf([], [...jobs, job(5, "other", [])])) });
    const after = async (seconds) => {
      const snapshot = await keep({ ...snapshotOf([]), takenAt: new Date(NOON + seconds * 1000).toJSON() });
      return screen.send({ type: "snapshot", snapshot }).printed().slice(3).join("\n");
    };
    expect(await after(10)).toMatch(
      /^1 +job1 +✗ failed +exit 3.*\n2 .*\? ended +state unknown.*\n3 .*\? ended.*$/,
    );
    ends.push(end("2", "SUCCEEDED"));
    expect(await after(20)).toMatch(/job2 +✓ succeeded/);
    expect(await after(600)).toMatch(/job3 +\? ended/);
    expect([await after(4000), asked]).toEqual(["", ["1,2,3", "2,3"]]);
  });

  test("an id is shown without its server, and cancelled with it", () => {
    const screen = createScreen({ snapshot: snapshotOf([], [job("7657245.batch02", "me", [])]) });
    expect(screen.cursor()).toMatch(/^▌7657245 /);
    expect(screen.press("c", "y").effects).toMatchObject([{ target: { id: "7657245.batch02" } }]);
  });

  test("hpc's follow-up jobs are counted, and listed only when stuck or among everyone's", () => {
    const jobs = [
      job(1, "me", [], { name: "hpc-follow-up-k3v9" }),
      job(2, "me", [], { name: "hpc-flow-x", remedy: "Cancel it." }),
    ];
    const screen = createScreen({ snapshot: snapshotOf([], jobs), width: 120 });
    expect(screen.printed().join("\n")).toMatch(/1 queued {2}\+ 1 follow-up\n.*\n2 +hpc-flow-x.*$/);
    expect(screen.press("u").text()).toContain("hpc-follow-up-k3v9");
  });

  test("on a large cluster a search is echoed at once, and applied at a pause or before a row is acted on", () => {
    const jobs = Array.from({ length: 5000 }, (_, at) => job(at, at < 3 ? "me" : "other", []));
    const screen = createScreen({ snapshot: snapshotOf([], jobs) });
    expect(screen.press("/", ..."job1").text()).toMatch(/job0.*Search: job1/s);
    expect(screen.send({ type: "pause" }).text()).not.toContain("job0");
    screen.press("backspace", "2", "enter", "c", "y");
    expect(screen.effects).toMatchObject([{ target: { id: "2" } }]);
    expect(screen.press("escape").send({ type: "pause" }).text()).toMatch(/job0.*\n.*job1.*\n▌2 /);
  });

  test("an outage keeps the data and shows its age, until there is an answer", async () => {
    const screen = await demoScreen({ view: "nodes" });
    screen.send(
      { type: "fault", of: "snapshot", message: "Slurm did not answer." },
      { type: "tick", now: NOON + 200_000 },
    );
    expect(screen.text()).toMatch(/NO ANSWER, data 3m20s old.*cn01.*! Slurm did not answer/s);
    const snapshot = { ...screen.state.snapshot, takenAt: new Date(NOON + 200_000).toISOString() };
    expect(screen.send({ type: "snapshot", snapshot }).text()).not.toMatch(/answer/i);
  });

  test("a log shows what a terminal would be left with", () => {
    expect(logLines("\x1b[31mred\x1b[0m\r\n10%\r99%\na\tb\n")).toEqual(["red", "99%", "a       b"]);
  });
});

test("the nodes' bars tell five uses apart without colour, and mark what is unknown", () => {
  const memory = (used) => ({ total: Memory.gibibytes(64), used: used && Memory.gibibytes(used) });
  const nodes = [
    node("lazy", 16, 8, { load: 4, memory: memory(16) }),
    node("crammed", 16, 8, { load: 8, memory: memory(64) }),
    node("off", 16, 0, { state: "down", available: false, memory: memory(undefined) }),
  ];
  const text = createScreen({ snapshot: snapshotOf(nodes), view: "nodes", width: 74 }).text();
  expect(text).toMatch(/lazy +mixed +■+□+·+ 8\/16 +■+·+ 16\/64G/);
  expect(text).toMatch(/crammed +mixed +■+×+ 8\/16 +■+ 64\/64G/);
  expect(text).toMatch(/off +down +-+ 0\/16 +\?─+ \?\/64G/);
});

describe("map", () => {
  const small = snapshotOf(
    [
      node("n10", 2, 0, { state: "down", available: false }),
      node("n2", 4, 3),
      node("x", 3, 0, { resources: { rack: "7" } }),
    ],
    [
      job(1, "ann", [{ name: "n2", cores: [1] }]),
      job(2, "bob", [{ name: "n2", cpus: 1 }]),
      job(3, "ann", []),
    ],
    [
      { name: "main", available: true, rawState: "UP" },
      { name: "long", available: false, rawState: "DOWN" },
    ],
  );
  const matrix = (screen) =>
    screen
      .printed()
      .slice(5)
      .join("\n")
      .split("\n\n")[0]
      .split("\n")
      .map((line) => line.trim().replace(/ +/g, " "));

  test("has a summary, a matrix and the users", () => {
    const screen = createScreen({ snapshot: small, view: "map", width: 70 });
    expect(screen.text()).toMatch(
      /3 total, 2 online, 2 free.*M main 2\+1 +L long 0\+0 blocked.*A +ann +1 +1 +2 +1/s,
    );
    expect(matrix(screen).slice(-7)).toEqual([
      "node n2 n10 x",
      "state m X i",
      "queue M M M",
      "0 B - _",
      "1 A - _",
      "2 ? # _",
      "3 _ # #",
    ]);
    expect(screen.press("r").text()).not.toMatch(/^ +3 _/m);
    expect(screen.press("r", "t", "F").text()).toMatch(/1 +m M +BA\?_.*2 +X M +--##.*3 +i M +___#/s);
    expect(screen.press("R").text()).toMatch(/node n2 +n10 +x/);
    expect(screen.press("m").text()).toMatch(/0 B .*By queue/s);
    screen.state = { ...screen.state, hasColour: false };
    expect(screen.text()).toMatch(/0 M .*By queue/s);
  });

  test.each([
    ["n", "n2 n10"],
    ["n?", "n2"],
    ["/^N\\d{1,2}$/", "n2 n10"],
    ["down, idle", "n10 x"],
    ["2-3 !offline", "x"],
    ["queue:main 1", "n2"],
  ])("the filter %s leaves %s", (filter, names) => {
    const screen = createScreen({ snapshot: small, view: "map" }).press("f", ...filter, "enter");
    expect(/^ +node (.*)/m.exec(screen.text())[1].replace(/ +/g, " ")).toBe(names);
  });

  test("a bad filter is explained and not taken", () => {
    const screen = createScreen({ snapshot: small, view: "map" }).press("f", ..."/(/", "enter");
    expect(screen.text()).toMatch(/is no regular expression.*Filter: \/\(\//s);
  });

  test("moves by screens, lines and bands, and sideways when transposed", () => {
    const nodes = Array.from({ length: 700 }, (_, at) => node(`n${at * 7}`, at ? 8 : 200));
    const screen = createScreen({ snapshot: snapshotOf(nodes), view: "map" });
    const top = screen.lines();
    expect(screen.press("down").lines()[1]).toBe(top[2]);
    expect(screen.press("j", "k", "up").lines()).toEqual(top);
    expect(screen.press("l").text()).toContain("71-210/700");
    expect(screen.press("$").text()).toMatch(/-700\/700/);
    expect(screen.press("0").lines()).toEqual(top);
    expect(screen.press("G").text()).toContain("Nobody has a job");
    expect(screen.press("g", "t", "$").text()).toMatch(/ 192\n n0 +i M +_{60,}\n n7 +i M\n/);
    expect(screen.press("0", "right").text()).toMatch(/n7 +i M +_{7}\n/);
  });

  test("more users than symbols share one, and nobody's symbol changes with their rank", () => {
    const jobs = Array.from({ length: 100 }, (_, at) =>
      job(at, `user${at}`, [{ name: "n1", cpus: at < 50 ? 2 : 1 }]),
    );
    const screen = createScreen({ snapshot: snapshotOf([node("n1", 200, 150)], jobs), view: "map" });
    const symbols = () =>
      Object.fromEntries(
        screen
          .printed()
          .flatMap((line) => (/^\S {2}user\d/.test(line) ? [line.split(/ +/, 2).reverse()] : [])),
      );
    const before = symbols();
    expect([Object.keys(before).length, new Set(Object.values(before)).size, before.user99]).toEqual([
      100,
      72,
      "*",
    ]);
    screen.send({
      type: "snapshot",
      snapshot: snapshotOf([node("n1", 200, 170)], [job(100, "user7", [{ name: "n1", cpus: 20 }]), ...jobs]),
    });
    expect(symbols()).toEqual(before);
  });

  test("the config colours, renames and adds rows, and a bad edit keeps the last good one", async () => {
    const path = join(mkdtempSync(join(inject("scratchRoot"), "monitor-")), "config.yaml");
    const [read, screen] = [configReader(path), createScreen({ snapshot: small, view: "map", width: 120 })];
    const edit = async (text) => {
      writeFileSync(path, text);
      return screen.send({ type: "config", reading: await read() }).text();
    };
    const good = await edit(`monitor:
      colors: { users: [{ match: "*", color: red }, { match: /^a/, color: 33 }] }
      state_letters: { down: "!" }
      rename: [{ match: "n*", to: "cpu$1" }]
      rows: [rack]`);
    expect(good).toMatch(/node cpu2 +cpu10 +x\n state m +! +i\n.*\n +rack +7\n/);
    const fillOf = (symbol) =>
      draw(screen.state)
        .flat()
        .find(({ text }) => text === symbol).style.background;
    expect([fillOf("A"), fillOf("B"), await read()]).toEqual([33, 1, null]);
    expect(await edit("monitor:\n  colors:\n    users: [{ match: a, color: mauve }]")).toMatch(
      /cpu10.*config.yaml:3:.*"mauve"/s,
    );
    writeFileSync(path, "");
    expect(await read()).toBe(null);
    expect(await edit("")).not.toMatch(/cpu10|mauve/);
  });

  test.skipIf(!sharedPath("corpus")).each([
    ["pbs", "snapshot-torque-gridpp-2012", 829, 7872],
    ["oar", "snapshot-oar-2015", 183, 2520],
    ["sge", "snapshot-sge-ciemat", 17, 408],
  ])("draws every node and core of the %s snapshot", async (name, folder, nodes, total) => {
    const registry = createRegistry([(await import(`../../../packages/${name}/src/index.ts`))[name]]);
    const snapshot = await openSavedCluster(sharedPath(`corpus/${name}/${folder}`), { registry }).snapshot();
    const lines = createScreen({ snapshot, kind: "saved", view: "map", width: 120 }).printed();
    const states = lines.flatMap((line) => [...(/^state (.*)/.exec(line)?.[1] ?? "").replaceAll(" ", "")]);
    const cores = coresIn(lines);
    expect([states.length, cores.length - count(cores, "#")]).toEqual([nodes, total]);
    const users = lines
      .slice(lines.findIndex((line) => line.includes("USER")) + 1, -2)
      .map((line) => line.split(/ +/));
    expect(users.length).toBe(snapshot.users.length);
    for (const [symbol, , , , , given] of users)
      expect(count(cores, symbol)).toBe(Number(given.replace(",", "")));
  });
});

test("a replay plays to its end, pauses, steps, and changes nothing", async () => {
  const screen = await demoScreen({
    kind: "replay",
    frames: [0, 10, 20].map((seconds) => NOON + seconds * 1000),
  });
  const play = { type: "play" };
  expect(screen.send(play).lines()[0]).toMatch(/REPLAY 2\/3.* 12:00:10/);
  expect(screen.press(",").send(play).lines()[0]).toMatch(/PAUSED 1\/3.* 12:00:00/);
  expect(screen.press(" ").send(play, play, play).lines()[0]).toContain("PAUSED 3/3");
  expect([screen.press("c").lines().at(-1), screen.press("y").effects]).toEqual([
    expect.stringContaining("the past"),
    [],
  ]);
});

test("the demo follows its seed and the clock", async () => {
  const at = async (seed, seconds) => {
    let now = NOON;
    const source = demoSource(seed, () => now);
    now += seconds * 1000;
    return (await source.snapshot(0)).jobs
      .map(({ schedulerJobId, user }) => `${schedulerJobId} ${user}`)
      .join();
  };
  const [first, ...others] = await Promise.all([at(1, 0), at(1, 0), at(2, 0), at(1, 10)]);
  expect(others.map((other) => other === first)).toEqual([true, false, false]);
});

test("whatever the names, keys and size, the screen is filled exactly and holds no control character", async () => {
  const [own] = (await demoSource(1, () => NOON).work(false, 0)).jobs;
  const pieces = [
    "\x1b[2J",
    "\x1b]0;x\x07",
    "\x9b",
    "\r\n",
    "\t",
    "\u202e",
    "\u200f",
    "日本語",
    "e\u0301",
    "🙂",
    "n",
    "12",
    " ",
  ];
  const text = fc.array(fc.constantFrom(...pieces), { maxLength: 12 }).map((parts) => parts.join(""));
  const keys = fc.constantFrom(
    ..."123jkhlgG0$RtfFmrsSduec/?日",
    "enter",
    "escape",
    "down",
    "right",
    "left",
    "pagedown",
    "tab",
  );
  const size = fc.record({
    width: fc.integer({ min: 1, max: 170 }),
    height: fc.integer({ min: 1, max: 40 }),
  });
  const holds = (names, pressed, { width, height }) => {
    const snapshot = snapshotOf(
      names.map((name, at) => node(name + at, 3, 1, { reason: name, rawState: name, partitions: [name] })),
      names.map((name, at) => job(at, name, [{ name: name + at }], { name, account: name, partition: name })),
    );
    const [name = ""] = names;
    const work = { jobs: [{ ...own, name, reason: name, command: name }], runs: [] };
    const screen = createScreen({ snapshot, work, width, height });
    screen.send({ type: "details", key: `job ${own.id}`, details: { log: { lines: names, task: null } } });
    for (const key of pressed) {
      const lines = draw(screen.press(key).state);
      expect(lines.length).toBe(height);
      expect(Math.max(...lines.map((line) => widthOf(plainText(line))))).toBeLessThanOrEqual(width);
      const painted = lines.map((line) => paint(line, { colour: true, unicode: true })).join("");
      expect(painted.replace(/\p{Cc}\[0[\d;]*m/gu, "")).not.toMatch(/[\p{Cc}\p{Bidi_Control}]/u);
    }
  };
  fc.assert(
    fc.property(
      fc.array(text, { maxLength: 5 }),
      fc.array(keys, { minLength: 6, maxLength: 14 }),
      size,
      holds,
    ),
    { seed: 8, numRuns: 40 },
  );
});
