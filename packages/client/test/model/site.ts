import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createRegistry } from "@hpc/core";
import { onTestFinished } from "vitest";
import { createClientIn } from "../../src/client.ts";
import { createClock } from "./clock.ts";
import { createCluster, type Habits } from "./cluster.ts";
import { createDisk, hostOn } from "./disk.ts";

/** A simulated cluster and home, on which real clients run in simulated time. Only the index is on a real disk. */
export function createSite(seed = 1, habits: Habits = {}) {
  const clock = createClock(seed);
  const disk = createDisk();
  const cluster = createCluster(clock, disk, habits);
  const home = mkdtempSync(join(tmpdir(), "hpc-model-"));
  const leases = new Map<string, number>();
  const dead = new Set<number>();
  const clients = [];
  disk.makeDirectory("/work");
  disk.makeDirectory(home);
  onTestFinished(async () => {
    for (const client of clients) void client.close();
    rmSync(home, { recursive: true, force: true });
  });

  /** A process with a client. It dies before its call number `killAt` to the disk or the scheduler. */
  function spawn({ killAt = Number.POSITIVE_INFINITY, plugins = [], env = {}, ...options } = {}) {
    const pid = clients.length;
    const killed = withResolvers();
    let steps = 0;
    const never = new Promise<void>(() => {});
    const step = () => {
      if (++steps >= killAt) {
        dead.add(pid);
        killed.resolve("killed");
      }
      // Most calls are quick, and now and then one is slow enough for a rival to overtake.
      const pause = clock.chance(0.1)
        ? clock.sleep(clock.chance(0.05) ? clock.between(100, 3000) : clock.between(1, 20))
        : Promise.resolve();
      return pause.then(() => (dead.has(pid) ? never : undefined));
    };
    const world = {
      now: () => clock.now,
      sleep: (milliseconds, signal) =>
        new Promise<void>((resolve) => {
          if (signal?.aborted) resolve();
          signal?.addEventListener("abort", () => resolve(), { once: true });
          clock.after(milliseconds, resolve);
        }),
      self: () => ({ hostname: "login", pid, started: "" }),
      isGone: (owner) => dead.has(owner.pid),
      env: () => env,
      tryLease(path) {
        if (leases.has(path) && !dead.has(leases.get(path))) return null;
        leases.set(path, pid);
        return { release: () => leases.delete(path) };
      },
    };
    const registry = createRegistry([cluster.scheduler(step), ...plugins]);
    const defaults = { cwd: "/work" };
    // Looking for a preset reads real files, and simulated time would run on meanwhile, as far as the machine is slow.
    const preset = options.presetPaths ? undefined : false;
    const host = hostOn(disk, step);
    const client = createClientIn(world, { registry, home, host, defaults, preset, ...options });
    clients.push(client);
    return { client, killed: killed.promise };
  }

  /** Runs a test's story in simulated time, with a first client. */
  const play = (story, options?) => clock.run(story(spawn(options).client));

  return { clock, disk, cluster, home, spawn, play };
}

function withResolvers() {
  let resolve: (value: string) => void;
  const promise = new Promise<string>((settle) => {
    resolve = settle;
  });
  return { promise, resolve };
}
