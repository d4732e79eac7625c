import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readdirSync, readFileSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { rivals, scratch, together } from "../test/processes.ts";
import { currentOwner, isGone, tryLease } from "./lease.ts";

const HOUR = 3_600_000;
const onLinux = test.runIf(process.platform === "linux");

function backdate(path, ms) {
  const then = new Date(Date.now() - ms);
  utimesSync(path, then, then);
}

function plant(text, ageMs) {
  const path = join(scratch(), "lease");
  mkdirSync(path);
  writeFileSync(join(path, "claim"), text);
  backdate(join(path, "claim"), ageMs);
  return path;
}

test("has one holder at a time, and leaves nothing behind", () => {
  const folder = join(scratch(), "new");
  const path = join(folder, "lease");
  const first = tryLease(path, HOUR);
  expect(tryLease(path, HOUR)).toBeNull();
  first.release();
  tryLease(path, HOUR).release();
  expect(readdirSync(folder)).toEqual([]);
});

test("an expired lease is taken over, and its old holder cannot release the new one", () => {
  const path = join(scratch(), "lease");
  const old = tryLease(path, HOUR);
  backdate(join(path, readdirSync(path)[0]), 2 * HOUR);
  const fresh = tryLease(path, HOUR);
  expect(old.isHeld()).toBe(false);
  old.release();
  expect(fresh.isHeld()).toBe(true);
  expect(tryLease(path, HOUR)).toBeNull();
});

test("another host's lease lasts for its own term, and a little more for clock skew", () => {
  const claim = JSON.stringify({ ...currentOwner(), hostname: "elsewhere", ttlMs: HOUR });
  expect(tryLease(plant(claim, HOUR + 1000), 1)).toBeNull();
  expect(tryLease(plant(claim, HOUR + 60_000), 1)).not.toBeNull();
});

test("an unreadable claim expires too, and old drafts go with it", () => {
  expect(tryLease(plant("", 0), HOUR)).toBeNull();
  const path = plant("", 2 * HOUR);
  mkdirSync(`${path}.draft-1`);
  backdate(`${path}.draft-1`, 2 * HOUR);
  tryLease(path, HOUR).release();
  expect(readdirSync(join(path, ".."))).toEqual([]);
});

test("a path that cannot be written gives a StoreError", () => {
  const file = join(scratch(), "file");
  writeFileSync(file, "");
  expect(() => tryLease(join(file, "lease"), HOUR)).toThrow(expect.objectContaining({ code: "STORE" }));
});

test("a killed holder is gone, and its lease is free at once", async () => {
  const path = join(scratch(), "lease");
  const holder = rivals()(["hold", path]);
  const owner = await holder.next();
  expect([isGone(owner), isGone(currentOwner()), tryLease(path, HOUR)]).toEqual([false, false, null]);
  holder.child.kill("SIGKILL");
  await holder.ended;
  expect(isGone(owner)).toBe(true);
  expect(isGone({ ...owner, hostname: "elsewhere" })).toBe(false);
  expect(isGone({ ...owner, started: "1@another-container" })).toBe(false);
  expect(tryLease(path, HOUR)).not.toBeNull();
});

onLinux("a reused pid is gone", () => {
  const started = currentOwner().started.replace(/^\d+/, "-1");
  for (const pid of [process.pid, process.ppid])
    expect(isGone({ ...currentOwner(), pid, started })).toBe(true);
});

onLinux("a zombie is gone", async () => {
  // `sleep` never reaps the child that it inherits from the shell.
  const parent = spawn("sh", ["-c", "sleep 600 & echo $!; exec sleep 600"]);
  onTestFinished(() => void parent.kill());
  const pid = Number(await once(parent.stdout, "data"));
  await expect.poll(() => readFileSync(`/proc/${parent.pid}/comm`, "utf8")).toBe("sleep\n");
  const start = readFileSync(`/proc/${pid}/stat`, "utf8").split(" ")[21];
  const owner = { ...currentOwner(), pid, started: currentOwner().started.replace(/^\d+/, start) };
  const wasGone = isGone(owner);
  process.kill(pid);
  expect(wasGone).toBe(false);
  await expect.poll(() => isGone(owner)).toBe(true);
});

test("rivals that each die holding it never hold it together", async () => {
  const path = join(scratch(), "count");
  writeFileSync(path, "0");
  const start = rivals();
  const all = await together(Array.from({ length: 8 }, () => start(["count", path])));
  expect(await Promise.all(all.map((each) => each.ended))).toEqual(Array(8).fill("SIGKILL"));
  expect(readFileSync(path, "utf8")).toBe("160");
});
