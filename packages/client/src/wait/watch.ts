import { Duration } from "@hpc/core";
import { isLive } from "../engine/batches.ts";
import { SHARED_MS } from "../engine/poll.ts";
import type { Folder } from "../folder/folder.ts";
import { current } from "../folder/progress.ts";
import type { Place } from "../folder/record.ts";
import { storedRequest } from "../folder/requests.ts";
import type { PollingStrategy } from "../polling.ts";
import type { Tracker } from "../tracker.ts";
import { FRESH_MS, type Glance, restAfter } from "./pace.ts";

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
    let previous: Glance | undefined;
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
      const glance = { began, ended: world.now(), changedAt, isRemote, ...countTasks(folders) };
      await world.sleep(restAfter(glance, previous), this.#rest.signal);
      previous = glance;
    }
    this.#loop = null;
  }
}

function countTasks(folders: readonly Folder[]): Pick<Glance, "tasks" | "left"> {
  const counts = { tasks: 0, left: 0 };
  for (const { progress } of folders) {
    counts.tasks += progress.tasks.length;
    for (const task of progress.tasks) if (isLive(current(task))) counts.left += 1;
  }
  return counts;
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
