import { setImmediate } from "node:timers/promises";

/** Simulated time and seeded chance. Events run in order of time, and promises settle between them. */
export function createClock(seed: number) {
  let state = seed * 2654435761 + 1;
  const queue: { at: number; run(): void }[] = [];
  const clock = {
    now: Date.parse("2026-03-01T00:00:00Z"),
    random() {
      state = (state + 0x6d2b79f5) | 0;
      let mixed = Math.imul(state ^ (state >>> 15), 1 | state);
      mixed = (mixed + Math.imul(mixed ^ (mixed >>> 7), 61 | mixed)) ^ mixed;
      return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
    },
    chance: (odds: number) => clock.random() < odds,
    between: (low: number, high: number) => low + Math.floor(clock.random() * (high - low + 1)),
    pick: <Item>(items: readonly Item[]) => items[clock.between(0, items.length - 1)] as Item,
    after(milliseconds: number, run: () => void) {
      const at = clock.now + milliseconds;
      queue.splice(queue.findLastIndex((event) => event.at <= at) + 1, 0, { at, run });
    },
    sleep: (milliseconds: number) => new Promise<void>((resolve) => clock.after(milliseconds, resolve)),
    /** Lets time pass until the work is done. */
    async run<Result>(work: Promise<Result>): Promise<Result> {
      let isDone = false;
      const done = () => {
        isDone = true;
      };
      work.then(done, done);
      while (!isDone) {
        await setImmediate();
        const event = isDone ? undefined : queue.shift();
        if (!event) continue;
        clock.now = event.at;
        event.run();
      }
      return work;
    },
  };
  return clock;
}

export type Clock = ReturnType<typeof createClock>;
