import { expect, it } from "vitest";
import { adaptivePolling, backoffPolling, hasReached } from "../src/index.ts";
import { createSite } from "./model/site.ts";

const MINUTE = 60_000;
const job = (env = {}, more = {}) => ({ cmd: ["program"], env, ...more });
const path = (status) => status.transitions.map(({ to }) => to).join(" ");

it("changes no state in an outage, and says how old its knowledge is", async () => {
  const { clock, cluster, play } = createSite();
  await play(async (client) => {
    const handle = await client.submit(job({ LASTS: 120 * MINUTE }));
    await handle.wait({ until: "RUNNING" });
    await clock.sleep(MINUTE);
    const lastAnswer = clock.now;
    await handle.refresh();
    cluster.isDown = true;
    await expect(handle.wait({ timeout: "5m" })).rejects.toMatchObject({ code: "TIMEOUT" });
    expect(handle.status()).toMatchObject({ state: "RUNNING", outage: { message: "no contact" } });
    expect(Math.abs(Date.parse(handle.status().outage.knownAt) - lastAnswer)).toBeLessThan(10_000);
    cluster.isDown = false;
    await clock.sleep(MINUTE);
    expect(await handle.refresh()).toMatchObject({ state: "RUNNING", outage: null });
  });
});

it("learns of a clean end from the receipt while the scheduler is down", async () => {
  const { cluster, play } = createSite();
  await play(async (client) => {
    const handle = await client.submit(job({ LASTS: MINUTE }));
    await handle.wait({ until: "RUNNING" });
    cluster.isDown = true;
    expect(await handle.wait()).toMatchObject({ state: "SUCCEEDED", exitCode: 0, outage: null });
  });
});

it("calls a vanished job lost only after the grace period, and corrects that on later evidence", async () => {
  const { clock, cluster, disk, play, spawn } = createSite();
  await play(async (client) => {
    const handle = await client.submit(job({ LASTS: 120 * MINUTE }));
    const { jobDir } = await handle.wait({ until: "RUNNING" });
    const vanishedAt = clock.now;
    cluster.forget(cluster.jobs[0]);
    await clock.sleep(MINUTE);
    expect(await handle.refresh()).toMatchObject({
      state: "RUNNING",
      reason: expect.stringContaining("does not list it"),
    });
    expect(await handle.wait()).toMatchObject({ state: "LOST", exitCode: null });
    expect(clock.now - vanishedAt).toBeGreaterThan(2 * MINUTE);

    disk.append(`${jobDir}/attempt-1/receipt`, `exit 0 clean ${clock.now / 1000}\n`);
    const [found] = await spawn().client.list({ all: true });
    expect(path(found)).toBe("CREATED SUBMITTED QUEUED RUNNING LOST RUNNING SUCCEEDED");
  });
});

it("keeps a lost job from starting beside its retry", async () => {
  const { cluster, disk, play } = createSite();
  cluster.waiting = {};
  await play(async (client) => {
    const handle = await client.submit(job());
    cluster.forget(cluster.jobs[0]);
    expect((await handle.wait()).reason).toContain("it never started");
    cluster.waiting = undefined;
    await client.retry(handle.id);
    expect(disk.has(`${cluster.jobs[0].directory}/revoked`)).toBe(true);
    expect(await handle.wait()).toMatchObject({ state: "SUCCEEDED", attempt: 2 });
  });
});

it("does not give a new job the end of a forgotten one that had its id", async () => {
  const { clock, cluster, play } = createSite();
  await play(async (client) => {
    cluster.waiting = {};
    await client.submit(job());
    // Accounting can hold an end and nothing more, so not even the token.
    const [old] = cluster.jobs;
    old.token = undefined;
    Object.assign(old.slots[0], { state: "FAILED", exitCode: 3, endedAt: clock.now });
    await clock.sleep(15_000);
    await client.list();
    cluster.lastId--;
    const handle = await client.submit(job());
    cluster.waiting = undefined;
    expect(await handle.wait()).toMatchObject({ schedulerJobId: old.id, state: "SUCCEEDED" });
  });
});

it("shows a job as held when its launch has failed, though it was seen to run", async () => {
  const { clock, cluster, play } = createSite();
  cluster.waiting = {};
  await play(async (client) => {
    const handle = await client.submit(job());
    const [slot] = cluster.jobs[0].slots;
    slot.state = "RUNNING";
    await handle.wait({ until: "RUNNING" });
    Object.assign(slot, { state: "QUEUED", held: true, restarts: 1 });
    await clock.sleep(MINUTE);
    expect(await handle.refresh()).toMatchObject({ state: "QUEUED", held: true, attempt: 1 });
  });
});

it("serves twenty processes and thirty jobs with one query", async () => {
  const { clock, cluster, play, spawn } = createSite();
  await play(async (client) => {
    for (let count = 0; count < 30; count++) await client.submit(job({ LASTS: 60 * MINUTE }));
    await clock.sleep(MINUTE);
    const lists = await Promise.all(Array.from({ length: 20 }, () => spawn().client.list()));
    expect(new Set(lists.flat().map(({ state }) => state))).toEqual(new Set(["RUNNING"]));
    expect(cluster.calls.query).toBe(1);
  });
});

it("waits out a 60 s job with at most three queries, and hears of its end from the receipt", async () => {
  const { clock, cluster, play } = createSite(3);
  await play(async (client) => {
    await (await client.submit(job({ LASTS: MINUTE }))).wait();
    expect(cluster.calls.query).toBeLessThanOrEqual(3);
    expect(cluster.runs[0].end).toBe("ok");
    expect(clock.now - cluster.runs[0].endedAt).toBeLessThan(10_000);
  });
});

it.each([
  ["the default", undefined, [17, 22]],
  ["back-off", backoffPolling({ initial: "30s", max: "10m" }), [4, 7]],
  ["adaptive", adaptivePolling({ min: "30s", max: "10m" }), [1, 4]],
])("polls a quiet ten minutes as %s says", async (_, polling, [least, most]) => {
  const { cluster, play } = createSite();
  await play(async (client) => {
    await (await client.submit(job({ LASTS: 10 * MINUTE }, { time: "2h" }))).wait({ polling });
    expect(cluster.calls.query).toBeGreaterThanOrEqual(least);
    expect(cluster.calls.query).toBeLessThanOrEqual(most);
  });
});

it("tells why an array waits, and its estimate at doubling gaps and only when it changes", async () => {
  const { clock, cluster, play } = createSite();
  await play(async (client) => {
    const estimate = (hour) => ({
      reason: "Others come first.",
      estimatedStartAt: new Date(`2026-03-02T0${hour}:00:00Z`),
    });
    cluster.waiting = estimate(1);
    const began = clock.now;
    const heard = [];
    client.on("waiting", ({ job }) =>
      heard.push([
        Math.floor((clock.now - began) / 30_000) * 30,
        job.reason,
        job.estimatedStartAt?.slice(11, 13),
      ]),
    );
    const jobs = await client.submitMany([job(), job({ OTHER: 1 })]);
    clock.after(100_000, () => Object.assign(cluster, { waiting: estimate(2) }));
    await expect(
      client.wait(
        jobs.map(({ id }) => id),
        { timeout: "8m" },
      ),
    ).rejects.toThrow("is QUEUED");
    const reason = "Others come first.";
    expect(heard).toEqual([
      [0, reason, undefined],
      [30, reason, "01"],
      [210, reason, "02"],
    ]);
  });
});

it("says that a job can never start, with the remedy", async () => {
  const { cluster, play } = createSite();
  cluster.waiting = { reason: "It asks for more time than the partition allows.", remedy: "Ask for less." };
  await play(async (client) => {
    const [status] = await client.status([(await client.submit(job())).id]);
    expect(status).toMatchObject({ state: "QUEUED", blocked: true, remedy: "Ask for less." });
  });
});

it("knows that a job cancelled in the queue never reached RUNNING", async () => {
  const { cluster, play } = createSite();
  cluster.waiting = {};
  await play(async (client) => {
    const handle = await client.submit(job());
    const [waited] = await Promise.all([handle.wait({ until: "RUNNING" }), handle.cancel()]);
    const reached = ["SUBMITTED", "QUEUED", "RUNNING", "SUCCEEDED", "CANCELLED"].filter((state) =>
      hasReached(waited, state),
    );
    expect(reached).toEqual(["SUBMITTED", "QUEUED", "CANCELLED"]);
  });
});

it("ends a wait with the signal's reason, and leaves the job running", async () => {
  const { clock, play } = createSite();
  await play(async (client) => {
    const handle = await client.submit(job({ LASTS: 60 * MINUTE }));
    const stop = new AbortController();
    clock.after(MINUTE, () => stop.abort(new Error("enough")));
    await expect(handle.wait({ signal: stop.signal })).rejects.toThrow("enough");
    expect((await handle.refresh()).state).toBe("RUNNING");
  });
});

it("cancels many jobs with one command, and carries out a cancel that an outage held up", async () => {
  const { clock, cluster, play, spawn } = createSite();
  await play(async (client) => {
    const ids = [];
    for (let count = 0; count < 6; count++)
      ids.push((await client.submit(job({ LASTS: 60 * MINUTE }, { retry: { maxAttempts: 3 } }))).id);
    await clock.sleep(MINUTE);
    expect((await client.cancel(ids.slice(1))).map(({ state }) => state)).toEqual(Array(5).fill("CANCELLED"));
    expect(cluster.calls.cancel).toBe(1);

    cluster.isDown = true;
    await expect(client.cancel([ids[0]])).rejects.toThrow("The cancel is saved");
    cluster.isDown = false;
    await clock.sleep(MINUTE);
    expect(await spawn().client.wait([ids[0]])).toMatchObject([{ state: "CANCELLED", attempt: 1 }]);
  });
});

it("does not call a job cancelled that had failed before the cancel", async () => {
  const { clock, play } = createSite();
  await play(async (client) => {
    const handle = await client.submit(job({ FAILS: 1 }));
    await clock.sleep(MINUTE);
    expect(await handle.cancel()).toMatchObject({ state: "FAILED", exitCode: 3 });
  });
});

it("holds the retry of a failure that nobody had seen", async () => {
  const { clock, play } = createSite();
  await play(async (client) => {
    const { id } = await client.submit(
      job({ FAILS: 1 }, { retry: { maxAttempts: 2, backoff: { initial: "1h", max: "1h" } } }),
    );
    await clock.sleep(MINUTE);
    expect(await client.hold([id])).toMatchObject([{ attempt: 2, held: true }]);
  });
});

it("cancels a job whose upstream's folder is damaged, and retries none whose upstream still stands in its way", async () => {
  const { disk, play, spawn } = createSite();
  await play(async (client) => {
    const [damaged, failed] = [
      await client.submit(job({ LASTS: 60 * MINUTE })),
      await client.submit(job({ FAILS: 1 })),
    ];
    const [first, second] = [
      await client.submit(job({}, { after: [damaged.id] })),
      await client.submit(job({}, { afterSuccess: [failed.id] })),
    ];
    await second.wait();
    await expect(client.retry(second.id)).rejects.toThrow(`needs ${failed.id} to succeed`);

    disk.write(`${damaged.status().jobDir}/job.json`, "");
    const later = spawn().client;
    expect(await later.status([first.id])).toMatchObject([
      { state: "QUEUED", dependencies: [{ status: "pending" }] },
    ]);
    expect(await later.cancel([first.id])).toMatchObject([{ state: "CANCELLED", cause: null }]);
  });
});
