import { HpcError, isTerminal } from "@hpc/core";
import { expect, it } from "vitest";
import { createSite } from "./model/site.ts";

// HPC_TEST_SEEDS=1-2000 tries more.
const [first, last = first] = (process.env.HPC_TEST_SEEDS ?? "1-40").split("-").map(Number);
const seeds = Array.from({ length: last - first + 1 }, (_, at) => first + at);

const EDGES = ["afterSuccess", "afterFailure", "afterStarted", "after"];

it.each(seeds)("keeps the promises through crashes, outages and rivals (seed %i)", async (seed) => {
  const habits = {
    timeouts: [0, 0.3][seed % 2],
    accounting: seed % 3 > 0,
    submitLimit: seed % 5 ? 1e9 : 12,
    maxArraySize: seed % 4 ? 1e9 : 3,
    preemption: [0, 0.15][Math.floor(seed / 2) % 2],
    reusesIds: true,
    canRewire: seed % 7 > 0,
    arrays: seed % 11 > 0,
    dependencies: [[], ["any"]][seed % 9],
  };
  const { clock, cluster, spawn } = createSite(seed, habits);
  const wishes = [];
  const ends = new Map();
  const cancelled = new Set();

  /** What any process says of a job, at any time, must be true then and stay true. */
  function check(jobs) {
    for (const job of jobs) {
      expect(job.state, job.name).not.toBe("LOST");
      if (!isTerminal(job.state)) continue;
      expect(job.state, job.name).toBe(ends.get(job.name) ?? job.state);
      ends.set(job.name, job.state);
      const runs = cluster.runs.filter((run) => run.name === job.name);
      expect(
        runs.filter((run) => !run.end),
        `${job.name} still runs`,
      ).toEqual([]);
      const successes = runs.filter((run) => run.end === "ok").length;
      expect(successes, job.name).toBe(
        job.tasks ? (job.tasks.byState.SUCCEEDED ?? 0) : Number(job.state === "SUCCEEDED"),
      );
    }
  }

  /** One command, in a process that may be killed at any point. */
  async function command(action, odds = 0.4) {
    const { client, killed } = spawn({
      killAt: clock.chance(odds) ? clock.between(1, clock.pick([30, 150])) : undefined,
    });
    const done = action(client).catch((error) => {
      if (!(error instanceof HpcError && error.code === "SCHEDULER")) throw error;
      return "killed";
    });
    const result = await Promise.race([done, killed]);
    if (result !== "killed") await client.close();
    return result === "killed" ? null : result;
  }

  async function user() {
    for (let count = 0; count < 7; count++) {
      const name = `job${count}`;
      const array = clock.chance(0.35) ? `0-${clock.between(1, 6)}` : undefined;
      const upstreams = wishes.filter(() => clock.chance(0.2)).map((wish) => [clock.pick(EDGES), wish]);
      const input = {
        ...{ name, key: name, cmd: ["program"], mem: "200M", array },
        env: {
          ...clock.pick([{}, { NEEDS: 300 }, { NEEDS: 900 }, { FAILS: 1 }, { FAILS: 9 }]),
          ...(array && { ONLY: 1 }),
        },
        ...(array && clock.pick([{}, { pack: 2 }, { maxParallel: 2 }])),
        ...(clock.chance(0.7) && { onOom: ["bump_mem(2x, max=500M)"], retry: { maxAttempts: 2 } }),
        ...(clock.chance(0.3) && { onPreempt: ["resubmit"] }),
        ...Object.fromEntries(
          EDGES.map((edge) => [edge, upstreams.filter(([kind]) => kind === edge).map(([, wish]) => wish.id)]),
        ),
      };
      // As a script would be, it is run until it gets through, and sometimes twice at once.
      let ids = [];
      while (!ids.length) {
        const copies = Array.from({ length: clock.between(1, 2) }, () =>
          command((client) => client.submit(input)),
        );
        ids = (await Promise.all(copies)).filter(Boolean).map((job) => job.id);
      }
      expect(new Set(ids).size).toBe(1);
      wishes.push({ id: ids[0], name, input, upstreams });
      await clock.sleep(clock.between(0, 15_000));
      if (!clock.chance(0.12)) continue;
      const victim = clock.pick(wishes);
      cancelled.add(victim.name);
      await command((client) => client.cancel([victim.id]));
    }
  }

  async function rival() {
    for (let count = 0; count < 8; count++) {
      await clock.sleep(clock.between(0, 30_000));
      check((await command((client) => client.list({ all: true }))) ?? []);
    }
  }

  async function outages() {
    for (let count = 0; count < 2; count++) {
      await clock.sleep(clock.between(0, 60_000));
      cluster.isDown = true;
      await clock.sleep(clock.pick([2000, 30_000, 200_000]));
      cluster.isDown = false;
    }
  }

  async function finish() {
    const { client } = spawn();
    for (let round = 0; round < 200 && (await client.list()).length; round++) await clock.sleep(15_000);
    // Copies that were slow to reach the scheduler get their chance to run.
    await clock.sleep(200_000);
    return client.list({ all: true });
  }

  await clock.run(Promise.all([user(), rival(), rival(), outages()]));
  const jobs = await clock.run(finish());
  check(jobs);

  expect(jobs.map((job) => job.name)).toEqual(wishes.map((wish) => wish.name));
  expect(
    jobs.filter((job) => !isTerminal(job.state)),
    "waits end",
  ).toEqual([]);
  expect(cluster.strangersCancelled).toBe(0);
  const left = cluster.jobs.filter(
    (job) => !job.isStranger && job.slots.some((slot) => slot.endedAt === undefined),
  );
  expect(
    left.map((job) => job.token),
    "left in the queue",
  ).toEqual([]);

  for (const { name, input, upstreams } of wishes) {
    const job = jobs.find((each) => each.name === name);
    const runs = cluster.runs.filter((run) => run.name === name);
    for (const task of new Set(runs.map((run) => run.task))) {
      const own = runs.filter((run) => run.task === task);
      expect(
        own.map((run) => run.attempt),
        `${name} runs once per attempt`,
      ).toEqual(own.map((_, at) => at + 1));
      expect(
        own.slice(0, -1).filter((run, at) => run.end === "ok" || run.endedAt > own[at + 1].startedAt),
        `${name} ran needlessly`,
      ).toEqual([]);
    }
    // A copy that fails to see that it was revoked keeps a cap of its own.
    const copies = 1 + cluster.jobs.filter((each) => each.name === name && each.isLate).length;
    const overlap = (run) =>
      runs.filter((other) => other.startedAt <= run.startedAt && run.startedAt < other.endedAt).length;
    expect(Math.max(0, ...runs.map(overlap)), `${name} keeps its cap`).toBeLessThanOrEqual(
      (input.maxParallel ?? 99) * copies,
    );

    const edges = upstreams.map(([edge, wish]) => {
      const above = cluster.runs.filter((run) => run.name === wish.name);
      const isSuccess = ends.get(wish.name) === "SUCCEEDED";
      if (edge === "afterStarted") return { isMet: above.length > 0, at: above[0]?.startedAt };
      return {
        isMet: edge === "after" || isSuccess === (edge === "afterSuccess"),
        at: Math.max(...above.map((run) => run.endedAt)),
      };
    });
    for (const { isMet, at } of runs.length ? edges : []) {
      expect(isMet && at <= runs[0].startedAt, `${name} started only when it might`).toBe(true);
    }
    if (cancelled.has(name)) continue;
    if (edges.some(({ isMet }) => !isMet)) {
      expect(job, name).toMatchObject({ state: "CANCELLED", cause: "DEPENDENCY" });
      continue;
    }
    const { NEEDS = 0, FAILS = 0 } = input.env;
    const cause =
      NEEDS > (input.onOom ? 500 : 200)
        ? "OUT_OF_MEMORY"
        : FAILS > (input.retry ? 1 : 0)
          ? "EXIT_CODE"
          : null;
    expect(job, name).toMatchObject({ state: cause ? "FAILED" : "SUCCEEDED", cause });
  }
});

it("lets no copy that reaches the scheduler late start a job that was cancelled", async () => {
  let late = 0;
  for (let seed = 1; seed <= 12; seed++) {
    const { clock, cluster, play } = createSite(seed, { timeouts: 0.7 });
    await play(async (client) => {
      const job = await client.submit({ cmd: ["program"], array: "0-3", env: { LASTS: 500_000 } });
      expect(await job.cancel()).toMatchObject({ state: "CANCELLED" });
      const cancelledAt = clock.now;
      await clock.sleep(100_000);
      late += cluster.jobs.filter((each) => each.submittedAt > cancelledAt).length;
      expect(cluster.runs.filter((run) => !run.end)).toEqual([]);
    });
  }
  expect(late).toBeGreaterThan(0);
});
