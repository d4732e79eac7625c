import { setTimeout } from "node:timers/promises";
import { StoreError } from "@hpc/core";
import { createLocalHost } from "@hpc/host";
import { isGone, type Owner, tryLease } from "@hpc/store/lease";

/** A daemon that has written nothing for this long is dead. It leaves room for the clocks of two machines. */
const SILENCE_MS = 3 * 60_000;
const LEASE_MS = 10_000;
const LEASE_TRIES = 800;
const LEASE_PAUSE_MS = 50;

/** A daemon, as processes on any login node can see it. It holds no secret. */
export interface Entry {
  id: string;
  owner: Owner;
  scheduler: string;
  host: string | null;
  schedule: string;
  partition: string | null;
  /** The kind of its notifier. */
  notifier: string | null;
  startedAt: string;
  seenAt: string;
  nextReportAt: string | null;
  isStopping: boolean;
}

export type Roster = ReturnType<typeof openRoster>;

/** One file for each daemon, in the home. A pid means nothing on another node, so all is said through the file. */
export function openRoster(home: string) {
  const disk = createLocalHost();
  const folder = `${home}/watchers`;
  const pathOf = (id: string) => `${folder}/${id}.json`;

  async function read(id: string): Promise<Entry | null> {
    const text = await disk.readText(pathOf(id));
    try {
      const entry = JSON.parse(text ?? "null");
      return entry?.id === id && typeof entry.owner?.started === "string" ? entry : null;
    } catch {
      return null;
    }
  }

  async function lease(id: string) {
    for (let tries = 0; tries < LEASE_TRIES; tries++) {
      const held = tryLease(`${folder}/${id}.lease`, LEASE_MS);
      if (held) return held;
      await setTimeout(LEASE_PAUSE_MS);
    }
    throw new StoreError(`Another process is holding ${folder}/${id}.lease. Try again.`);
  }

  return {
    folder,
    read,
    logOf: (id: string) => `${folder}/${id}.log`,
    async list(): Promise<Entry[]> {
      const ids = ((await disk.list(folder)) ?? []).flatMap((name) => /^(\w+)\.json$/.exec(name)?.[1] ?? []);
      const entries = (await Promise.all(ids.map(read))).filter((entry) => entry !== null);
      return entries.sort((a, b) => Date.parse(a.startedAt) - Date.parse(b.startedAt));
    },
    /** Changes an entry, or with null removes it, while no other process can. Returns what stands afterwards. */
    async update(id: string, change: (entry: Entry | null) => Entry | null): Promise<Entry | null> {
      const held = await lease(id);
      try {
        const before = await read(id);
        const after = change(before);
        if (after === null) await disk.remove(pathOf(id));
        else if (after !== before) await disk.write(pathOf(id), JSON.stringify(after));
        return after;
      } finally {
        held.release();
      }
    },
  };
}

export function stateOf(entry: Entry, now: number): "running" | "stopping" | "dead" {
  if (isGone(entry.owner) || now - Date.parse(entry.seenAt) > SILENCE_MS) return "dead";
  return entry.isStopping ? "stopping" : "running";
}

export function isSameOwner(a: Owner | undefined, b: Owner): boolean {
  return a?.hostname === b.hostname && a.pid === b.pid && a.started === b.started;
}
