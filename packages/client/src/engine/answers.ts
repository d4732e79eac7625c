import { type Host, SchedulerError, StoreError } from "@hpc/core";
import { digest } from "../digest.ts";
import type { World } from "./engine.ts";
import { SHARED_MS } from "./poll.ts";

/** Longer than any question takes, so that waiting for another process always ends. */
const LEASE_MS = 300_000;
const UNUSED_MS = 2 * 86_400_000;

/** Answers about one cluster, which all of a user's processes share. They must survive JSON. */
export interface SharedAnswers {
  /**
   * The answer that any process got in the last `maxAgeMs`, or else a new one, for which one process asks while
   * the others wait. If `ask` throws, all get a `SchedulerError` with its message for the next 10 s.
   */
  get<Value>(key: string, maxAgeMs: number, ask: () => Promise<Value>): Promise<Value>;
  /** The same, but it asks nobody. */
  peek<Value>(key: string, maxAgeMs: number): Promise<Value | undefined>;
  /** For answers that are known to be untrue now. */
  forget(keys: readonly string[]): Promise<void>;
}

interface Entry {
  at: number;
  value?: unknown;
  failure?: string;
}

/** The files are only a cache, so trouble with them costs a question and nothing more. Without a folder there are none. */
export function createAnswers(world: World, host: Host, folder: string | null): SharedAnswers {
  const memo = new Map<string, Entry>();
  const pending = new Map<string, Promise<unknown>>();
  const pathOf = (key: string) => `${folder}/${digest(key)}`;

  function isFresh(entry: Omit<Entry, "value"> | undefined, since: number): boolean {
    if (!entry || !(entry.at > since)) return false;
    const age = world.now() - entry.at;
    // An answer from the future was stamped by a machine whose clock is ahead.
    return age > -SHARED_MS && (entry.failure === undefined || age < SHARED_MS);
  }

  async function find(key: string, since: number): Promise<Entry | undefined> {
    if (isFresh(memo.get(key), since)) return memo.get(key);
    try {
      const text = folder && (await host.readText(`${pathOf(key)}.json`));
      // The time comes first, which saves parsing a large answer that is stale.
      const at = Number(/^\{"at":([\d.]+)/.exec(text ?? "")?.[1]);
      const entry = text && isFresh({ at }, since) ? JSON.parse(text) : undefined;
      if (!isFresh(entry, since)) return undefined;
      memo.set(key, entry);
      return entry;
    } catch {
      return undefined;
    }
  }

  async function obtain(key: string, since: number, ask: () => Promise<unknown>): Promise<Entry> {
    for (let pause = 25; ; pause = Math.min(pause * 1.5, 500)) {
      const known = await find(key, since);
      if (known) return known;
      const lease = await takeLease(key);
      try {
        if (lease) return (await find(key, since)) ?? (await renew(key, ask));
      } finally {
        lease?.release();
      }
      await world.sleep(pause);
    }
  }

  async function takeLease(key: string) {
    try {
      if (!folder) return UNSHARED;
      await host.makeDirectory(folder);
      return world.tryLease(`${pathOf(key)}.lease`, LEASE_MS);
    } catch (error) {
      if (error instanceof StoreError) return UNSHARED;
      throw error;
    }
  }

  async function renew(key: string, ask: () => Promise<unknown>): Promise<Entry> {
    const outcome = await ask().then(
      (value) => ({ value }),
      (error: Error) => ({ failure: error.message }),
    );
    const entry = { at: world.now(), ...outcome };
    memo.set(key, entry);
    if (folder) await store(folder, `${pathOf(key)}.json`, entry).catch(() => {});
    return entry;
  }

  async function store(directory: string, path: string, entry: Entry): Promise<void> {
    const isNew = !(await host.stat(path));
    await host.write(path, JSON.stringify(entry));
    // Some keys come only once, so a new one is the time to clear old files away.
    const now = isNew ? (await host.stat(path))?.modifiedAt : undefined;
    if (now === undefined) return;
    for (const name of (await host.list(directory)) ?? []) {
      const info = await host.stat(`${directory}/${name}`);
      if (info && now - info.modifiedAt > UNUSED_MS) await host.remove(`${directory}/${name}`);
    }
  }

  return {
    async get<Value>(key: string, maxAge: number, ask: () => Promise<Value>) {
      const since = world.now() - maxAge;
      while (pending.has(key)) await pending.get(key);
      const obtaining = obtain(key, since, ask);
      const done = () => pending.delete(key);
      pending.set(key, obtaining.then(done, done));
      const { value, failure } = await obtaining;
      if (failure !== undefined) throw new SchedulerError(failure);
      return value as Value;
    },
    peek: async <Value>(key: string, maxAge: number) =>
      (await find(key, world.now() - maxAge))?.value as Value | undefined,
    async forget(keys) {
      for (const key of keys) {
        memo.delete(key);
        if (folder) await host.remove(`${pathOf(key)}.json`).catch(() => {});
      }
    },
  };
}

/** Stands in for the lease where answers cannot be shared, as in a read-only home. */
const UNSHARED = { release() {} };
