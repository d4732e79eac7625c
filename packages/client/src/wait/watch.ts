import { Duration } from "@hpc/core";
import { SHARED_MS } from "../engine/poll.ts";
import type { Folder } from "../folder/folder.ts";
import { current } from "../folder/progress.ts";
import type { Place } from "../folder/record.ts";
import { storedRequest } from "../folder/requests.ts";
import type { PollingStrategy } from "../polling.ts";
import type { Tracker } from "../tracker.ts";

/** Receipts are looked at this often, or less often when looking takes long. */
const TICK_MS = 150;
/** For this long after a change, the next is likely to follow: looks come faster, and a new job is not yet asked about. */
const FRESH_MS = 2000;
const FRESH_TICK_MS = 40;
/** The longest gap between looks while nothing happens. */
const IDLE_TICK_MS = 400;
/** A look at another machine costs its login node more. */
const REMOTE_RATIO = 6;
/** Time spent resting, over time spent looking. */
const REST_RATIO = 8;

export interface Interest {
  /** Null for every active job. */
  places: readonly Place[] | null;
  polling: PollingStrategy;
}

interface Subscriber extends Interest {
  waiter: { resolve(): void; reject(error: unknown): void } | null;
}

/** One loop that serves all of a client's waits, so that a thousand of them cost what one does. */
export class Watch {
  readonly #tracker: Tracker;
  readonly #subscribers = new Set<Subscriber>();
  #loop: Promise<void> | null = null;
  #rest = new AbortController();
  /** When all work was last moved on. */
  #polledAt = 0;
  /** The next look needs an answer as fresh as any command gets. */
  #isNew = false;

  constructor(tracker: Tracker) {
    this.#tracker = tracker;
  }

  /** Yields after each look at the jobs, until the signal is aborted. */
  async *looks(interest: Interest, signal: AbortSignal): AsyncGenerator<void, never> {
    const subscriber: Subscriber = { ...interest, waiter: null };
    const abort = () => subscriber.waiter?.reject(signal.reason);
    signal.addEventListener("abort", abort);
    this.#subscribers.add(subscriber);
    this.#isNew = true;
    this.#rest.abort();
    try {
      for (;;) {
        signal.throwIfAborted();
        await new Promise<void>((resolve, reject) => {
          subscriber.waiter = { resolve, reject };
          this.#loop ??= this.#run();
        });
        yield;
      }
    } finally {
      signal.removeEventListener("abort", abort);
      this.#subscribers.delete(subscriber);
      if (!this.#subscribers.size) this.#rest.abort();
    }
  }

  /** Resolves when the look that is under way, if any, has ended. */
  async idle(): Promise<void> {
    await this.#loop;
  }

  async #run(): Promise<void> {
    const { world } = this.#tracker.engine;
    let [quietPolls, changedAt, fingerprint] = [0, 0, ""];
    let folders: Folder[] = [];
    // Waits that start together share the first look.
    await Promise.resolve();
    while (this.#subscribers.size) {
      const subscribers = [...this.#subscribers];
      const began = world.now();
      this.#rest = new AbortController();
      try {
        const context = { quietPolls, timeLeft: timeLeft(folders, began) };
        const strategies = [...new Set(subscribers.map(({ polling }) => polling))];
        const interval = Math.max(
          SHARED_MS,
          Math.min(...strategies.map((polling) => polling(context).milliseconds)),
        );
        const isNew = this.#isNew;
        const isDue = began - this.#polledAt >= (isNew ? SHARED_MS : interval);
        if (isDue) [this.#polledAt, quietPolls] = [began, quietPolls + 1];
        if (isNew) [this.#isNew, quietPolls] = [false, 0];

        const places = subscribers.flatMap((subscriber) => subscriber.places ?? []);
        // An answer that another process got within the interval will do, but never our own last one.
        const maxAge = isNew ? SHARED_MS : isDue ? interval / 2 : Number.POSITIVE_INFINITY;
        const isWide = isDue || subscribers.some((subscriber) => subscriber.places === null);
        const options = { maxAge, eager: true, grace: FRESH_MS };
        folders = await (isWide
          ? this.#tracker.moveAll(places, options)
          : this.#tracker.moveSome(places, options));

        const next = fingerprintOf(folders, new Set(places.map(({ dir }) => dir)));
        if (next !== fingerprint) [fingerprint, changedAt, quietPolls] = [next, began, 0];
        for (const { waiter } of subscribers) waiter?.resolve();
      } catch (error) {
        for (const { waiter } of subscribers) waiter?.reject(error);
      }
      const isRemote = subscribers.some(({ places }) =>
        (places ?? folders).some(({ host }) => host !== null),
      );
      const tick = tickAfter(began - changedAt, isRemote);
      // A slow scheduler is not a slow look.
      const spent = Math.min(
        world.now() - began,
        folders.reduce((sum, folder) => sum + folder.progress.tasks.length, 0) / 10,
      );
      await world.sleep(Math.max(tick, spent * REST_RATIO), this.#rest.signal);
    }
    this.#loop = null;
  }
}

function tickAfter(quietMs: number, isRemote: boolean): number {
  const tick = quietMs > 5 * 60_000 ? IDLE_TICK_MS : TICK_MS;
  if (isRemote) return tick * REMOTE_RATIO;
  return quietMs < FRESH_MS ? FRESH_TICK_MS : tick;
}

function fingerprintOf(folders: readonly Folder[], dirs: Set<string>): string {
  return String(
    folders.reduce((sum, folder) => sum + (!dirs.size || dirs.has(folder.dir) ? folder.revision : 0), 0),
  );
}

function timeLeft(folders: readonly Folder[], now: number): Duration | null {
  let least = Number.POSITIVE_INFINITY;
  for (const { record, progress } of folders) {
    const limits = progress.requests.map((_, request) => {
      const { time } = storedRequest(record, progress, request);
      return time ? Duration.parse(time as string).milliseconds : Number.POSITIVE_INFINITY;
    });
    for (const task of progress.tasks) {
      const { state, startedAt = now, request } = current(task);
      if (state === "RUNNING") least = Math.min(least, startedAt + (limits[request] as number) - now);
    }
  }
  return Number.isFinite(least) ? Duration.milliseconds(Math.max(0, least)) : null;
}
