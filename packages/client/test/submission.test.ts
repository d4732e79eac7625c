import { fields } from "@hpc/core";
import { expect, it } from "vitest";
import { createSite } from "./model/site.ts";

const job = (env = {}, more = {}) => ({ cmd: ["program"], mem: "200M", env, ...more });
const REPAIR = { onOom: ["bump_mem(2x)"] };

it("runs the program once, wherever the submitter is killed", async () => {
  for (let killAt = 1, isKilled = true; isKilled; killAt++) {
    const { clock, cluster, play, spawn } = createSite(killAt);
    await play(async (next) => {
      const { client, killed } = spawn({ killAt });
      isKilled = (await Promise.race([client.submit(job()), killed])) === "killed";
      const jobs = await next.list({ all: true });
      await next.wait(jobs.map(({ id }) => id));
      await clock.sleep(60_000);
      expect(cluster.runs, `killed at call ${killAt}`).toHaveLength(jobs.length);
      expect(cluster.jobs, "nothing is sent twice").toHaveLength(jobs.length);
    });
  }
});

it("runs each attempt once, wherever the process that retries is killed", async () => {
  for (let killAt = 1, isKilled = true; isKilled; killAt++) {
    const { clock, cluster, play, spawn } = createSite(killAt);
    await play(async (next) => {
      const handle = await next.submit(job({ NEEDS: 300 }, REPAIR));
      await clock.sleep(120_000);
      const { client, killed } = spawn({ killAt });
      isKilled = (await Promise.race([client.list(), killed])) === "killed";
      expect(await handle.wait()).toMatchObject({ state: "SUCCEEDED", attempt: 2 });
      expect(
        cluster.runs.map(({ end }) => end),
        `killed at call ${killAt}`,
      ).toEqual(["oom", "ok"]);
    });
  }
});

it("gives twenty rivals with one key the same job, and shows how another spec differs", async () => {
  const { cluster, play, spawn } = createSite();
  await play(async (client) => {
    const jobs = await Promise.all(
      Array.from({ length: 20 }, () => spawn().client.submit(job({}, { key: "k" }))),
    );
    expect(new Set(jobs.map(({ id }) => id)).size).toBe(1);
    expect(cluster.calls.submit).toBe(1);
    await expect(client.submit(job({}, { key: "k", mem: "1G", time: "1h" }))).rejects.toThrow(
      'mem: was "200M", now "1G"\n  time: was (not set), now "1h"',
    );
  });
});

it("does not take a job with the same key from another home for its own", async () => {
  const { cluster, home, play, spawn } = createSite();
  await play(async (client) => {
    const other = await spawn({ home: `${home}/other` }).client.submit(job({}, { key: "k" }));
    const own = await client.submit(job({ LASTS: 600_000 }, { key: "k" }));
    await other.wait();
    expect(new Set(cluster.jobs.map(({ token }) => token)).size).toBe(2);
    expect((await own.refresh()).finishedAt).toBeNull();
  });
});

it("feeds jobs in under a submit limit, spending no retry and few calls", async () => {
  const { cluster, play } = createSite(1, { submitLimit: 5 });
  await play(async (client) => {
    const jobs = await client.submitMany(Array.from({ length: 30 }, (_, at) => job({}, { cpus: at + 1 })));
    expect(jobs.at(-1).status()).toMatchObject({
      state: "CREATED",
      reason: expect.stringContaining("refused: limit"),
    });
    const ended = await client.wait(jobs.map(({ id }) => id));
    expect(new Set(ended.map(({ state, attempt }) => `${state} ${attempt}`))).toEqual(
      new Set(["SUCCEEDED 1"]),
    );
    expect(cluster.calls.submit).toBeLessThan(4 * jobs.length);
  });
});

it("feeds an array in parts under a submit limit", async () => {
  const { cluster, play } = createSite(1, { submitLimit: 5 });
  await play(async (client) => {
    const ended = await (await client.submit(job({}, { array: "1-40" }))).wait();
    expect(ended).toMatchObject({ state: "SUCCEEDED", attempt: 1, tasks: { byState: { SUCCEEDED: 40 } } });
    expect(cluster.runs).toHaveLength(40);
  });
});

it("ends a job that is refused for good as REJECTED, and never retries it", async () => {
  const { cluster, play } = createSite();
  await play(async (client) => {
    const handle = await client.submit(job({}, { mem: "9T", retry: { maxAttempts: 3 } }));
    expect(handle.status()).toMatchObject({
      state: "FAILED",
      cause: "REJECTED",
      reason: expect.stringContaining("refused"),
    });
    expect(cluster.calls.submit).toBe(1);
    await client.retry(handle.id, { mem: "1G" });
    expect(await handle.wait()).toMatchObject({ state: "SUCCEEDED", attempt: 2 });
  });
});

it("splits an array at the site's limit, keeps one cap, and gives more memory only to the task that ran out", async () => {
  const { cluster, play } = createSite(1, { maxArraySize: 1001 });
  await play(async (client) => {
    const handle = await client.submit(
      job({ NEEDS: 300, ONLY: 1500, LASTS: 1000 }, { ...REPAIR, array: "0-1999%400" }),
    );
    expect(await handle.wait()).toMatchObject({
      state: "SUCCEEDED",
      tasks: { byState: { SUCCEEDED: 2000 } },
    });
    expect(cluster.jobs.map((each) => [each.array.size, each.mebibytes])).toEqual([
      [1001, 200],
      [999, 200],
      [1, 400],
    ]);
    expect(cluster.jobs[1].dependencies).toEqual([{ schedulerJobId: cluster.jobs[0].id, condition: "any" }]);
    expect((await client.status([`${handle.id}.1500`]))[0].attempts).toMatchObject([
      { cause: "OUT_OF_MEMORY" },
      { state: "SUCCEEDED" },
    ]);
  });
});

it("sends one follow-up job for an array in several parts", async () => {
  const { cluster, play } = createSite(1, { maxArraySize: 4 });
  cluster.waiting = {};
  await play(
    async (client) => {
      const { id } = await client.submit(job({}, { array: "1-6", unattended: true }));
      await client.list();
      expect(cluster.jobs.map(({ name }) => name)).toEqual(["program", "program", `hpc-follow-up-${id}`]);
      expect(cluster.jobs[2].dependencies.map(({ schedulerJobId }) => schedulerJobId)).toEqual([
        "101",
        "102",
      ]);
    },
    { entryPoint: "/opt/follow-up.js" },
  );
});

it("sends alike jobs as one array, and keeps each one's own state", async () => {
  const { cluster, play } = createSite();
  await play(async (client) => {
    const inputs = [
      job({}, { name: "a" }),
      job({}, { name: "big", mem: "1G" }),
      job({ X: 1 }, { name: "b", metadata: { seed: 2 } }),
    ];
    const jobs = await client.submitMany(inputs);
    expect(cluster.calls.submit).toBe(2);
    await jobs[0].cancel();
    const ended = await Promise.all(jobs.map((each) => each.wait()));
    expect(ended.map(({ name, state }) => `${name} ${state}`)).toEqual([
      "a CANCELLED",
      "big SUCCEEDED",
      "b SUCCEEDED",
    ]);
    expect(ended[2]).toMatchObject({ metadata: { seed: 2 }, tasks: null });
    expect(await client.list({ all: true })).toHaveLength(3);
  });
});

it("stores nothing of a list in which one job is wrong", async () => {
  const { play } = createSite();
  await play(async (client) => {
    await expect(client.submitMany([job(), job({}, { time: "90" })])).rejects.toThrow(
      'jobs[1]: time: "90" has no unit',
    );
    expect(await client.list({ all: true })).toEqual([]);
  });
});

it("leaves a decision to the process that has the callback", async () => {
  const { clock, play, spawn } = createSite();
  const plugins = [{ name: "mine", callbacks: { grow: () => ({ mem: "1G" }) } }];
  await play(
    async (owner) => {
      const input = job({ NEEDS: 300 }, { onOom: ["callback(grow)"] });
      await expect(owner.submit({ ...input, unattended: true })).rejects.toThrow(
        "callback(grow), which no module holds",
      );
      const handle = await owner.submit(input);
      await clock.sleep(120_000);
      expect(await spawn().client.list()).toMatchObject([
        { blocked: true, reason: expect.stringContaining("callback(grow)") },
      ]);
      expect(await handle.wait()).toMatchObject({ state: "SUCCEEDED", resources: { memoryBytes: 2 ** 30 } });
    },
    { plugins },
  );
});

it("lets the scheduler do the waiting, and points a dependant at its upstream's last attempt", async () => {
  const { cluster, play } = createSite();
  await play(async (client) => {
    const first = await client.submit(job({ NEEDS: 300 }, { ...REPAIR, name: "first" }));
    const [next, rescue] = await client.submitMany([
      job({}, { name: "next", afterSuccess: [first.id] }),
      job({}, { name: "rescue", afterFailure: [first.id] }),
    ]);
    expect(cluster.jobs.map(({ name }) => name)).toEqual(["first", "next"]);
    expect((await client.neighbours(next.id)).dependencies).toMatchObject([
      { id: first.id, condition: "success", status: "pending" },
    ]);

    expect(await client.wait([next.id, rescue.id])).toMatchObject([
      { state: "SUCCEEDED", attempt: 1 },
      { state: "CANCELLED", cause: "DEPENDENCY" },
    ]);
    expect(cluster.runs.map(({ name, end }) => `${name} ${end}`)).toEqual([
      "first oom",
      "first ok",
      "next ok",
    ]);
    expect(cluster.calls.submit).toBe(3);
    const { dependants } = await client.neighbours(first.id);
    expect(Object.fromEntries(dependants.map(({ name, status }) => [name, status]))).toEqual({
      next: "satisfied",
      rescue: "impossible",
    });
  });
});

it("frees a dependant once more, when the scheduler has forgotten that it was freed", async () => {
  const { clock, cluster, play } = createSite();
  await play(async (client) => {
    const first = await client.submit(job({ FAILS: 1, LASTS: 20_000 }, { retry: { maxAttempts: 2 } }));
    const next = await client.submit(job({}, { afterSuccess: [first.id] }));
    const { after } = cluster.jobs[1];
    Object.defineProperty(cluster.jobs[1], "after", { get: () => after, set() {} });
    await first.wait();
    while (cluster.calls.rewire < 2) await clock.sleep(10_000).then(() => client.list());
    Object.defineProperty(cluster.jobs[1], "after", { value: after, writable: true });
    expect(await next.wait({ timeout: "1h" })).toMatchObject({ state: "SUCCEEDED", attempt: 1 });
    expect(cluster.calls.rewire).toBe(3);
  });
});

it("puts logs in a folder that is named as one, expands ~, and refuses a log that cannot be read back", async () => {
  const { disk, play } = createSite();
  disk.makeDirectory("/work/logs");
  await play(async (client) => {
    const { spec } = await client.dryRun(job({}, { array: "1-2", stdout: "logs", stderr: "~/err-%a" }));
    expect(spec).toMatchObject({ stdout: "logs/%x.o%A.%a", stderr: "/home/me/err-%a" });
    await expect(client.submit(job({}, { stdout: "/dev/stdout" }))).rejects.toThrow(
      "stdout: /dev/stdout is no place",
    );
  });
});

it("shares what a probe learnt between processes, but not its failure", async () => {
  const { clock, cluster, play, spawn } = createSite();
  const replies = [new Error("no contact"), {}, { unit: "MB" }];
  const probe = async () => (replies[0] instanceof Error ? Promise.reject(replies.shift()) : replies.shift());
  const optionsSchema = fields.object({ unit: fields.text().optional() });
  const plugins = [{ ...cluster.scheduler(async () => {}), name: "probed", optionsSchema, probe }];
  const options = async () =>
    (await spawn({ plugins, scheduler: "probed" }).client.settings()).schedulerOptions;
  await play(async () => {
    await expect(options()).rejects.toThrow("no contact");
    expect(await options()).toEqual({});
    await clock.sleep(61_000);
    expect(await Promise.all([options(), options(), options()])).toEqual(Array(3).fill({ unit: "MB" }));
  });
});
