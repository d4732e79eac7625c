// A process for tests to race and kill. It prints one JSON value per line.
import { readFileSync, writeFileSync, writeSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { openStore } from "../src/index.ts";
import { currentOwner, tryLease } from "../src/lease.ts";
import { loadDriver } from "../src/sqlite.ts";
import { entry, ids } from "./rows.ts";

const [role, path, name, ending] = process.argv.slice(2);
const say = (value) => writeSync(1, `${JSON.stringify(value)}\n`);
const die = () => process.kill(process.pid, "SIGKILL");

/** Blocks until the test closes our input. */
function wait(message = "ready") {
  say(message);
  readFileSync(0);
}

const roles = {
  hold() {
    tryLease(path, 600_000);
    wait(currentOwner());
  },

  /** Adds 1 to a file twenty times, and dies holding the lease. */
  async count() {
    wait();
    for (let done = 0; ; await sleep(1)) {
      const lease = tryLease(`${path}.lease`, 600_000);
      if (!lease) continue;
      const count = Number(readFileSync(path, "utf8"));
      await sleep(1);
      writeFileSync(path, String(count + 1));
      if (++done === 20) die();
      lease.release();
    }
  },

  /** Saves five pairs of folders, then perhaps stops halfway through a sixth. */
  async write() {
    loadDriver();
    wait();
    const store = await openStore(path, { busyTimeoutMs: 200_000 });
    say(store.created);
    for (let round = 0; round < 5; round++)
      await store.save(["a", "b"].map((half) => entry(`${name}-${round}${half}`)));
    const trap = Object.defineProperty(entry("trap"), "jobs", { get: die });
    if (ending === "die") await store.save([entry(`${name}-half`), trap]);
    store.close();
  },

  async open() {
    await openStore(path);
    wait();
  },

  /** Reports how far it gets with opening, reading and writing. */
  async probe() {
    const report = {
      sqliteAtImport: process.report.getReport().sharedObjects.some((file) => /libsql/.test(file)),
    };
    loadDriver();
    if (name === "unprivileged" && process.getuid() === 0) {
      process.setuid(65534);
    }
    try {
      const store = await openStore(path, { busyTimeoutMs: ending ? Number(ending) : undefined });
      Object.assign(report, { readOnly: store.readOnly, ids: ids(await store.folders({})) });
      await store.save([entry("probe")]);
    } catch (error) {
      Object.assign(report, { code: error.code, message: error.message });
    }
    say(report);
  },
};

await roles[role]();
