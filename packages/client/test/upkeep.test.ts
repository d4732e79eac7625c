import { readdirSync, rmSync, writeFileSync } from "node:fs";
import { expect, it } from "vitest";
import { createSite } from "./model/site.ts";

const DAY = 86_400_000;
const job = (name, env = {}, more = {}) => ({ name, cmd: ["program"], mem: "200M", env, ...more });

it("tells each event once and in order, whatever a handler throws", async () => {
  const { play } = createSite();
  await play(async (client) => {
    const heard = [];
    const note = (event) => heard.push(event.type);
    for (const type of ["started", "retrying", "succeeded", "failed", "allDone"]) client.on(type, note);
    const warnings = [];
    client.on("warning", ({ message }) => warnings.push(message));
    client.on("stateChange", () => {
      throw new Error("oops");
    });
    client.on("started", () => Promise.reject(new Error("late oops")));
    await (await client.submit(job("a", { NEEDS: 300 }, { onOom: ["bump_mem(2x)"] }))).wait();
    await client.list();
    expect(heard).toEqual(["started", "retrying", "started", "succeeded", "allDone"]);
    expect(warnings).toEqual([
      "A handler of stateChange threw: oops",
      "A handler of started threw: late oops",
    ]);

    client.off("started", note);
    await (await client.submit(job("b", { FAILS: 1 }))).wait();
    expect(heard.slice(5)).toEqual(["failed", "allDone"]);
  });
});

it("keeps watch while its events are read, on jobs that other processes submitted too", async () => {
  const { play, spawn } = createSite();
  await play(async (client) => {
    await spawn().client.submit(job("a"));
    const heard = [];
    for await (const event of client.events()) {
      if (event.type === "allDone") break;
      if (event.type === "stateChange") heard.push(event.transition.to);
    }
    expect(heard).toEqual(["QUEUED", "RUNNING", "SUCCEEDED"]);
  });
});

it("cleans up by age, sparing failed and live jobs, their upstreams, and what is not ours", async () => {
  const { clock, cluster, disk, home, play } = createSite();
  await play(async (client) => {
    const [good, bad, needed] = [
      await client.submit(job("good", {}, { key: "k" })),
      await client.submit(job("bad", { FAILS: 1 })),
      await client.submit(job("needed")),
    ];
    await client.wait([good.id, bad.id, needed.id]);
    cluster.waiting = {};
    const live = await client.submit(job("live", {}, { afterSuccess: [needed.id] }));
    disk.write(`${home}/jobs/notes.txt`, "mine");
    expect(await client.cleanup()).toEqual({ folders: [], records: [] });

    clock.now += 31 * DAY;
    const plan = await client.cleanup({ dryRun: true });
    expect(plan).toEqual({ folders: [{ id: good.id, jobDir: good.status().jobDir }], records: [] });
    expect(disk.has(plan.folders[0].jobDir)).toBe(true);
    expect(await client.cleanup()).toEqual(plan);
    expect(disk.list(`${home}/jobs`).sort()).toEqual([bad.id, needed.id, live.id, "notes.txt"].sort());
    expect(await client.status([good.id])).toMatchObject([{ state: "SUCCEEDED" }]);
    expect((await client.submit(job("good", {}, { key: "k" }))).id).toBe(good.id);

    clock.now += 60 * DAY;
    expect((await client.cleanup()).records).toEqual([good.id, bad.id]);
    expect((await client.list({ all: true })).map(({ name }) => name)).toEqual(["needed", "live"]);
  });
});

it("rebuilds a deleted or corrupt index, with jobs kept outside the home", async () => {
  const { disk, home, play, spawn } = createSite();
  const removeIndex = () => {
    for (const name of readdirSync(home).filter((each) => each.startsWith("index.db")))
      rmSync(`${home}/${name}`);
  };
  await play(
    async (client) => {
      const jobs = await client.submitMany([job("a"), job("b"), job("c", {}, { key: "k" })]);
      const before = await client.wait(jobs.map(({ id }) => id));
      const byId = (list) => Object.fromEntries(list.map((each) => [each.id, each]));
      await client.close();
      removeIndex();
      const second = spawn().client;
      expect(byId(await second.list({ all: true }))).toEqual(byId(before));
      await second.close();

      removeIndex();
      writeFileSync(`${home}/index.db`, "not a database ".repeat(500));
      disk.makeDirectory("/scratch/me/aaaaaaaa/state");
      const third = spawn().client;
      await expect(third.list()).rejects.toThrow("hpc repair");
      expect(await third.repair()).toMatchObject({
        jobs: 3,
        skipped: [{ jobDir: "/scratch/me/aaaaaaaa" }],
        backup: expect.any(String),
      });
      expect(byId(await third.list({ all: true }))).toEqual(byId(before));
    },
    { jobsDir: "/scratch/$USER" },
  );
});

it("shows true states on a full disk, refuses new jobs, and carries on when there is room", async () => {
  const { cluster, disk, play } = createSite();
  await play(async (client) => {
    const [plain, repaired] = [
      await client.submit(job("plain")),
      await client.submit(job("repaired", { NEEDS: 300 }, { onOom: ["bump_mem(2x)"] })),
    ];
    const warnings = [];
    client.on("warning", ({ message }) => warnings.push(message));
    disk.isFull = true;
    await expect(client.submit(job("new"))).rejects.toMatchObject({ code: "STORE" });
    expect(await plain.wait()).toMatchObject({ state: "SUCCEEDED" });
    await expect(repaired.wait({ timeout: "2m" })).rejects.toThrow("is QUEUED");
    expect([cluster.calls.submit, warnings.length]).toEqual([2, 2]);
    disk.isFull = false;
    expect(await repaired.wait()).toMatchObject({ state: "SUCCEEDED", attempt: 2 });
    expect(await client.list({ all: true })).toHaveLength(2);
  });
});

it("picks up the jobs of a client that has no index", async () => {
  const { home, play, spawn } = createSite();
  await play(async (client) => {
    const onNode = spawn({ ...(await client.settings()), index: false }).client;
    const first = await onNode.submit(job("first", { FAILS: 1 }, { key: "k" }));
    const second = await onNode.submit(job("second", {}, { after: [first.id] }));
    expect((await onNode.submit(job("first", { FAILS: 1 }, { key: "k" }))).id).toBe(first.id);
    await second.wait();
    expect(readdirSync(home)).not.toContain("index.db");
    expect(await client.list({ all: true })).toMatchObject([{ state: "FAILED" }, { state: "SUCCEEDED" }]);

    await onNode.retry(first.id);
    expect(await client.list()).toMatchObject([{ id: first.id, attempt: 2 }]);
  });
});

it("leaves a folder of a newer format alone, and carries on with the others", async () => {
  const { disk, play, spawn } = createSite();
  await play(async (client) => {
    const [newer, other] = [await client.submit(job("newer")), await client.submit(job("other"))];
    const record = `${newer.status().jobDir}/job.json`;
    disk.write(record, disk.text(record).replace('"format":1', '"format":2'));
    const state = disk.list(`${newer.status().jobDir}/state`);
    const later = spawn().client;
    await expect(later.status([newer.id])).rejects.toThrow("written by a newer hpc");
    expect(await later.wait([other.id])).toMatchObject([{ state: "SUCCEEDED" }]);
    expect(disk.list(`${newer.status().jobDir}/state`)).toEqual(state);
  });
});

it("finds a job by a prefix or the scheduler's id, and says what is wrong with other names", async () => {
  const { play } = createSite();
  await play(async (client) => {
    const { id, status } = await client.submit(job("a", {}, { array: "3-4" }));
    for (const name of [id.slice(0, 3), status().schedulerJobId])
      expect((await client.get(name)).id).toBe(id);
    expect((await client.get(`${id.slice(0, 3)}.4`)).id).toBe(`${id}.4`);
    expect((await client.get(`${status().schedulerJobId}_1`)).id).toBe(`${id}.4`);
    await expect(client.get(`${id}.5`)).rejects.toThrow("has no task 5. Its tasks are 3-4.");
    await expect(client.get("999")).rejects.toMatchObject({
      code: "NOT_FOUND",
      message: expect.stringContaining("hpc attach 999"),
    });
  });
});

/** A scheduler with one array, 7. As Slurm does, it reports a task that is asked for under the task's own id. */
function siteWithArray() {
  const { clock, cluster, play } = createSite();
  const array = { state: "RUNNING", submittedAt: new Date(clock.now) };
  const reportsOn = ({ schedulerJobId }) =>
    (schedulerJobId === "7" ? [4, 5] : [undefined]).map((taskIndex) => ({
      ...{ schedulerJobId, taskIndex, token: null, rawState: array.state },
      ...array,
    }));
  const query = async (queries) => ({ outcome: "answered", jobs: queries.flatMap(reportsOn) });
  const plugins = [{ ...cluster.scheduler(async () => {}), name: "other", connect: () => ({ query }) }];
  const attach = (story) =>
    play((client) => story(async (...ids) => (await client.attach(ids)).map(({ id }) => id), client), {
      plugins,
      scheduler: "other",
    });
  return { clock, array, attach };
}

it("finds an attached array's task in that array, in the same call or a later one", async () => {
  await siteWithArray().attach(async (attach, client) => {
    const [task, id] = await attach("7_4", "7");
    expect([task, ...(await attach("7_5", "7"))]).toEqual([`${id}.4`, `${id}.5`, id]);
    expect(await client.list({ all: true })).toHaveLength(1);
  });
});

it("attaches a job, or a task, that has the id of an earlier one as a new job", async () => {
  const { clock, array, attach } = siteWithArray();
  array.state = "SUCCEEDED";
  await attach(async (attach, client) => {
    const ids = await attach("7");
    await clock.sleep(DAY);
    Object.assign(array, { state: "RUNNING", submittedAt: new Date(clock.now) });
    ids.push(...(await attach("7_5")), ...(await attach("7")));
    expect((await client.status(ids)).map(({ state }) => state)).toEqual(["SUCCEEDED", "RUNNING", "RUNNING"]);
    expect((await client.get("7")).id).toBe(ids[2]);
  });
});
