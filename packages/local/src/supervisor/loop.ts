import { appendFileSync, rmSync, watch } from "node:fs";
import { processTable } from "../processes/table.ts";
import { readInbox } from "../spool/inbox.ts";
import { list, type Spool } from "../spool/layout.ts";
import { FREE, heartbeat, holderName } from "../spool/lock.ts";
import { swapRegister } from "../spool/register.ts";
import { prune } from "./prune.ts";
import { Queue } from "./queue.ts";
import { LONGEST_PAUSE_MS } from "./run.ts";

const IDLE_MS = 3000;
const PRUNE_EVERY_MS = 3_600_000;
/** Surveys take at most about a tenth of a core, until that would mean pausing longer than the longest pause. */
const REST_FACTOR = 10;

/** Runs a spool's jobs until there is nothing to do. `starter` holds the lock on this process's behalf. */
export async function supervise(spool: Spool, starter: string): Promise<void> {
  const table = processTable(spool);
  const self = holderName(table, process.pid) ?? "";
  swapRegister(spool.lock, starter, self);

  const alarm = createAlarm();
  const queue = new Queue(spool, table, alarm.ring);
  const report = createReporter(spool);
  watchInbox(spool, alarm.ring);
  let [busyAt, reviewedAt, lastCost, rung] = [performance.now(), 0, 0, true];
  let prunedAt = Number.NEGATIVE_INFINITY;

  while (heartbeat(spool, self)) {
    const began = performance.now();
    let cost = 0;
    try {
      // Most rounds only sample memory, and must not cost more when many jobs wait.
      const review = rung || began - reviewedAt >= LONGEST_PAUSE_MS;
      // The inbox is read first, so that every job which a command names gets admitted.
      const letters = review ? readInbox(spool) : [];
      if (letters.length || began - reviewedAt >= LONGEST_PAUSE_MS || !reviewedAt) {
        reviewedAt = began;
        queue.admit();
      }
      const surveyed = performance.now();
      queue.survey();
      cost = performance.now() - surveyed;
      for (const { command } of letters) queue.obey(command, Date.now());
      if (queue.enforce(Date.now()) || review) {
        queue.dispatch(Date.now());
        queue.save(Date.now());
        if (letters.length || !queue.isIdle) busyAt = began;
      }
      for (const { path } of letters) rmSync(path, { force: true });

      if (!rung && began - prunedAt > PRUNE_EVERY_MS) {
        prunedAt = began;
        prune(spool, queue.upstreamIds, Date.now());
      }
      if (began - busyAt > IDLE_MS && review && retire(spool, self)) return;
    } catch (error) {
      report(error);
      queue.abandon(Date.now());
      await new Promise((resolve) => setTimeout(resolve, queue.pause(Date.now())));
    }
    // One slow survey says more about the machine's load than about the cost of the next.
    const rest = Math.min(REST_FACTOR * Math.min(cost, lastCost), LONGEST_PAUSE_MS);
    lastCost = cost;
    rung = await alarm.wait(Math.max(rest, queue.pause(Date.now())));
  }
  queue.survey();
  queue.abandon(Date.now());
}

/** A sender posts and then looks at the lock; this frees the lock and then looks for post. One sees the other. */
function retire(spool: Spool, self: string): boolean {
  swapRegister(spool.lock, self, FREE);
  return !(list(spool.inbox).length && swapRegister(spool.lock, FREE, self));
}

function createAlarm() {
  let rung = false;
  let interrupt = () => {};
  return {
    ring() {
      rung = true;
      interrupt();
    },
    /** True when it was cut short by a ring, even one that came before it. */
    async wait(milliseconds: number): Promise<boolean> {
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, milliseconds);
        interrupt = () => {
          clearTimeout(timer);
          setImmediate(resolve);
        };
        if (rung) interrupt();
      });
      const wasRung = rung;
      [rung, interrupt] = [false, () => {}];
      return wasRung;
    },
  };
}

function watchInbox(spool: Spool, ring: () => void): void {
  try {
    watch(spool.inbox, ring).on("error", ring);
  } catch {
    // Watches are rationed. Without one, post is still found within the longest pause.
  }
}

/** Logs an error, but not again and again. */
function createReporter(spool: Spool): (error: unknown) => void {
  let last = "";
  return (error) => {
    if (String(error) === last) return;
    last = String(error);
    try {
      appendFileSync(spool.log, `${new Date().toISOString()} ${last}\n`);
    } catch {
      // The trouble is probably that nothing can be written.
    }
  };
}
