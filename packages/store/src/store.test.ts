import { existsSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { rivals, scratch, together } from "../test/processes.ts";
import { entry, ids } from "../test/rows.ts";
import { APPLICATION_ID } from "./format.ts";
import { openStore, setAsideIndex } from "./index.ts";
import { tryLease } from "./lease.ts";
import { openDatabase } from "./sqlite.ts";

async function open(home, options) {
  const store = await openStore(home, options);
  onTestFinished(() => store.close());
  return store;
}

function execute(home, sql) {
  const database = openDatabase(join(home, "index.db"), "mode=rwc");
  database.exec(sql);
  database.close();
}

describe.each(["auto", "shared"])("in %s mode", (mode) => {
  async function filled(...entries) {
    const store = await open(scratch(), { mode });
    await store.save(entries);
    return store;
  }

  test("makes a private home, and keeps rows as they were given", async () => {
    const home = join(scratch(), "a b?c#%41é", "home");
    const first = await open(home, { mode });
    const view = JSON.stringify({ name: "'\0\n😀" });
    const saved = entry("007", { host: "login", key: "1e3", failed: true, finishedAt: 5 }, { view });
    await first.save([saved]);
    const second = await open(home, { mode });
    expect([first.created, second.created, second.readOnly]).toEqual([true, false, false]);
    expect(await second.folders({})).toEqual([saved.folder]);
    expect(await second.jobs({})).toEqual([{ id: "007", folder: "007", view }]);
    expect([home, join(home, "index.db")].map((path) => statSync(path).mode & 0o777)).toEqual([0o700, 0o600]);
  });

  test("skips a stale revision, upserts a subset of jobs, and keeps every scheduler id", async () => {
    const save = (revision, job) => store.save([entry("f", { revision }, job)]);
    const store = await filled();
    await save(2, { id: "f.1", view: "1", schedulerJobIds: ["10"] });
    await save(2, { id: "f.2", view: "2" });
    await save(3, { id: "f.1", view: "3", schedulerJobIds: ["11", "11"] });
    await save(1, { id: "f.1", view: "4", schedulerJobIds: ["12"] });
    expect((await store.jobs({})).map((job) => job.view)).toEqual(["3", "2"]);
    const found = await Promise.all(["10", "11", "12"].map(store.findBySchedulerId));
    expect(found.map(ids)).toEqual([["f.1"], ["f.1"], []]);
  });

  test("a save is all or nothing", async () => {
    const store = await filled();
    await expect(store.save([entry("a"), entry("b", {}, { view: null })])).rejects.toMatchObject({
      code: "STORE",
    });
    expect(await store.folders({})).toEqual([]);
  });

  test("filters, orders and looks up", async () => {
    const store = await filled(
      entry("b2", { createdAt: 2, unsettled: true }, { profile: "p" }),
      entry("b1", { createdAt: 2 }, { scheduler: "local", schedulerJobIds: ["7"] }),
      entry("a", { createdAt: 1, active: false, finishedAt: 9, key: "k" }, { schedulerJobIds: ["7"] }),
    );
    const cases = [
      [store.folders({}), "a b2 b1"],
      [store.folders({ active: true }), "b2 b1"],
      [store.folders({ unsettled: true, active: true }), "b2"],
      [store.folders({ key: "k" }), "a"],
      [store.folders({ finishedBefore: 9 }), ""],
      [store.folders({ finishedBefore: 10 }), "a"],
      [store.folders({ ids: [] }), ""],
      [store.jobs({ ids: ["b1", "a", "a", "x"] }), "a b1"],
      [store.jobs({ folders: ["a", "b1"], active: true }), "b1"],
      [store.jobs({ scheduler: "slurm" }), "a b2"],
      [store.jobs({ profile: "p", scheduler: undefined }), "b2"],
      [store.jobs({ limit: 2 }), "b2 b1"],
      [store.jobs({ limit: 0 }), ""],
    ];
    const found = await Promise.all(cases.map(async ([rows]) => ids(await rows).join(" ")));
    expect(found).toEqual(cases.map(([, expected]) => expected));
    expect(await store.findFolders("b", 9)).toEqual(["b1", "b2"]);
    expect(await store.findFolders("", 1)).toEqual(["a"]);
    expect(await store.findFolders("%", 9)).toEqual([]);
    expect(await store.findBySchedulerId("7")).toEqual([
      { id: "b1", folder: "b1", scheduler: "local", active: true },
      { id: "a", folder: "a", scheduler: "slurm", active: false },
    ]);
  });

  test("wakes, marks and forgets any number of folders", async () => {
    const ended = (id) => entry(id, { active: false }, { schedulerJobIds: [id] });
    const store = await filled(ended("a"), ended("b"), ended("c"));
    const others = Array.from({ length: 40_000 }, (_, index) => `x${index}`);
    await store.wake([...others, "a"]);
    await store.markRemoved([...others, "b"]);
    await store.forget([...others, "c"]);
    expect(await store.folders({ ids: [...others, "a", "b", "c"] })).toMatchObject([
      { id: "a", active: true, removed: false },
      { id: "b", active: false, removed: true },
    ]);
    await store.save([entry("d")]);
    expect(ids(await store.jobs({}))).toEqual(["a", "b", "d"]);
    expect(await store.findBySchedulerId("c")).toEqual([]);
  });

  test("twenty processes open a new home at once, and those killed in mid-transaction leave no trace", async () => {
    const [home, start] = [join(scratch(), "home"), rivals()];
    const endings = Array.from({ length: 20 }, (_, index) => (index % 4 ? "exit" : "die"));
    const all = await together(
      endings.map((ending, index) => start(["write", home, `p${index}`, ending], { HPC_STORE_MODE: mode })),
    );
    expect((await Promise.all(all.map((each) => each.next()))).filter(Boolean)).toHaveLength(1);
    expect(await Promise.all(all.map((each) => each.ended))).toEqual(
      endings.map((ending) => (ending === "die" ? "SIGKILL" : 0)),
    );
    expect(await setAsideIndex(home)).toBeNull();
    const saved = ids(await (await open(home)).jobs({}));
    expect(saved).toHaveLength(200);
    expect(saved.join()).not.toContain("half");
  });

  test("a newer format is refused untouched, even when damaged", async () => {
    const home = scratch();
    const index = join(home, "index.db");
    execute(home, `CREATE TABLE t (x); PRAGMA application_id = ${APPLICATION_ID}; PRAGMA user_version = 99`);
    for (const bytes of [readFileSync(index), readFileSync(index).subarray(0, 200)]) {
      writeFileSync(index, bytes);
      await expect(openStore(home, { mode })).rejects.toThrow(bytes.length > 200 ? "Upgrade hpc" : "damaged");
      await expect(setAsideIndex(home, { mode })).rejects.toThrow("format 99");
      expect(readFileSync(index).equals(bytes)).toBe(true);
      expect(readdirSync(home)).toEqual(["index.db"]);
    }
  });

  test("an open store stops when a newer hpc migrates the file", async () => {
    const home = scratch();
    const store = await open(home, { mode });
    execute(home, "PRAGMA user_version = 99");
    await expect(store.save([entry("a")])).rejects.toThrow("from a newer hpc");
  });

  test.each([
    ["garbage", (bytes) => bytes.fill("garbage")],
    ["a cut", (bytes) => bytes.subarray(0, 6000)],
    ["ruined pages", (bytes) => bytes.fill(0xff, 4096)],
    ["a garbled column", (bytes) => bytes.fill("x", bytes.indexOf("failed "), bytes.indexOf("failed ") + 1)],
  ])("%s is reported, and set aside for repair", async (_, damage) => {
    const home = scratch();
    const store = await open(home, { mode });
    await store.save([entry("a")]);
    execute(home, "PRAGMA wal_checkpoint(TRUNCATE)");
    const copy = scratch();
    const bytes = damage(readFileSync(join(home, "index.db")));
    writeFileSync(join(copy, "index.db"), bytes);

    await expect(open(copy, { mode }).then((each) => each.folders({}))).rejects.toThrow(
      /damaged.*`hpc repair`/,
    );
    expect(existsSync(await setAsideIndex(copy, { mode }))).toBe(true);
    expect(await setAsideIndex(copy, { mode })).toBeNull();
    const rebuilt = await open(copy, { mode });
    expect([rebuilt.created, await rebuilt.folders({})]).toEqual([true, []]);
  });

  test("an open store follows a repair", async () => {
    const home = scratch();
    const store = await open(home, { mode });
    await store.save([entry("old")]);
    execute(home, "DROP TABLE scheduler_ids");
    expect(await setAsideIndex(home)).toContain("index.db.damaged-");
    await (await open(home, { mode })).save([entry("rebuilt")]);
    await store.save([entry("later")]);
    expect(ids(await (await open(home, { mode })).jobs({}))).toEqual(["rebuilt", "later"]);
  });

  test("an open store starts afresh when the index is deleted", async () => {
    const home = scratch();
    await (await open(home, { mode })).save([entry("old")]);
    const store = await open(home, { mode });
    rmSync(join(home, "index.db"));
    await store.save([entry("new")]);
    expect([store.created, ids(await store.jobs({}))]).toEqual([true, ["new"]]);
  });
});

describe("shared mode", () => {
  test("binds every later process, which waits for the lease and then reports it busy", async () => {
    const home = scratch();
    await open(home, { mode: "shared" });
    const [patient, hasty] = [await open(home), await open(home, { busyTimeoutMs: 20 })];
    const lease = tryLease(join(home, "index.lease"), 600_000);
    const saving = patient.save([entry("a")]);
    await expect(hasty.jobs({})).rejects.toThrow("is busy");
    lease.release();
    await saving;
    expect(ids(await hasty.jobs({}))).toEqual(["a"]);
    expect(readdirSync(home).sort()).toEqual(["index.db", "index.shared"]);
  });

  test("a transaction that lost its lease starts again", async () => {
    const home = scratch();
    const store = await open(home, { mode: "shared" });
    const { folder, jobs } = entry("a");
    const get = vi.fn(() => jobs);
    get.mockImplementationOnce(() => {
      renameSync(join(home, "index.lease"), join(home, "taken"));
      return entry("a", {}, { id: "stale" }).jobs;
    });
    await store.save([Object.defineProperty({ folder }, "jobs", { get })]);
    expect(ids(await store.jobs({}))).toEqual(["a"]);
  });
});

test("a stranger's database is not taken for the index", async () => {
  const home = scratch();
  execute(home, "CREATE TABLE notes (text)");
  await expect(openStore(home)).rejects.toThrow("hpc did not write it");
});

test("refuses an unknown mode, a home that is a file, and use after closing", async () => {
  const home = scratch();
  await expect(openStore(home, { mode: "nfs" })).rejects.toThrow("Write auto or shared");
  const store = await openStore(home);
  await expect(openStore(join(home, "index.db"))).rejects.toThrow("Cannot write to");
  store.close();
  await expect(store.jobs({})).rejects.toThrow("has been closed");
});
