import { chmodSync, existsSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { canStageFaults, rivals, scratch, together, withFault } from "../test/processes.ts";
import { ids } from "../test/rows.ts";
import { isLocalDisk } from "./disk.ts";
import { openStore, setAsideIndex } from "./index.ts";

const staged = test.runIf(canStageFaults);

/** A home of ten jobs, written by a process that has ended. */
async function usedHome(mode, { home = scratch(), ending = "exit" } = {}) {
  const start = rivals();
  const [writer] = await together([start(["write", home, "p", ending], { HPC_STORE_MODE: mode })]);
  await writer.ended;
  const probe = (env, ...args) => start(["probe", home, ...args], { HPC_STORE_MODE: mode, ...env });
  return { home, start, probe };
}

async function expectSound(home, count) {
  expect(await setAsideIndex(home)).toBeNull();
  const store = await openStore(home);
  expect(ids(await store.jobs({}))).toHaveLength(count);
  store.close();
}

describe.each(["auto", "shared"])("in %s mode", (mode) => {
  test("a read-only home can be read, and says why it cannot be written", async () => {
    // Root obeys no permissions, so the reader is another user, who must be able to reach the folder.
    const home = mkdtempSync("/tmp/hpc-store-");
    onTestFinished(() => {
      chmodSync(home, 0o700);
      rmSync(home, { recursive: true });
    });
    const { probe } = await usedHome(mode, { home });
    for (const name of readdirSync(home)) chmodSync(join(home, name), 0o444);
    chmodSync(home, 0o555);
    const report = await probe({}, "unprivileged").next();
    expect(report).toMatchObject({
      readOnly: true,
      code: "STORE",
      message: expect.stringContaining("read-only"),
    });
    expect(report.ids).toHaveLength(10);
  });

  staged.each(["NO_SPACE", "NO_QUOTA"])(
    "%s: reads work, and a write says so and loses nothing",
    async (name) => {
      const { home, probe } = await usedHome(mode);
      const report = await probe(withFault(name)).next();
      expect(report).toMatchObject({ code: "STORE", message: expect.stringContaining("the disk is full") });
      expect(report.ids).toHaveLength(10);
      await expectSound(home, 10);
    },
  );

  staged("a commit that is killed half written is undone", async () => {
    const { home, probe } = await usedHome(mode);
    expect(await probe(withFault("DIE_IN_COMMIT")).ended).toBe("SIGKILL");
    await expectSound(home, 10);
  });
});

staged("shared mode works where fcntl locks fail, also on an index that was left in WAL mode", async () => {
  const { home, start, probe } = await usedHome("auto", { ending: "die" });
  const lockless = withFault("NO_LOCKS");
  if (isLocalDisk(home)) expect((await probe(lockless, "", "0").next()).message).toContain("is busy");

  const env = { ...lockless, HPC_STORE_MODE: "shared" };
  const all = await together(
    ["exit", "die", "exit"].map((end, at) => start(["write", home, `q${at}`, end], env)),
  );
  expect(await Promise.all(all.map((each) => each.ended))).toEqual([0, "SIGKILL", 0]);
  await expectSound(home, 40);
});

test("an index does not leave WAL mode while a process uses it so", async ({ skip }) => {
  const { home, start, probe } = await usedHome("auto");
  skip(!isLocalDisk(home));
  const user = start(["open", home]);
  await user.next();
  expect(existsSync(join(home, "index.db-wal"))).toBe(true);
  const shared = { HPC_STORE_MODE: "shared" };
  expect((await probe(shared, "", "0").next()).message).toContain("cannot change to shared mode");
  user.child.stdin.end();
  await user.ended;
  expect((await probe(shared).next()).ids).toHaveLength(10);
});

test("importing the package loads no SQLite", async () => {
  expect(await rivals()(["probe", scratch()]).next()).toEqual({
    sqliteAtImport: false,
    readOnly: false,
    ids: [],
  });
});
