import { appendFileSync, rmSync, watch } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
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

/** Runs a spool's jobs until there is nothing to do. `starter` holds the lock on this process's behalf. */
export async function supervise(spool: Spool, starter: string): Promise<void> {
  const table = processTable(spool);
  const self = holderName(table, process.pid) ?? "";
  swapRegister(spool.lock, starter, self);

  const alarm = createAlarm();
  const queue = new Queue(spool, table, alarm.ring);
  const report = createReporter(spool);
  const [isReviewDue, isPruneDue] = [every(LONGEST_PAUSE_MS), every(PRUNE_EVERY_MS)];
  watchInbox(spool, alarm.ring);
  let busyAt = performance.now();

  for (let rung = true; ; rung = await alarm.wait(queue.pause(Date.now()))) {
    // Most rounds only sample memory: they touch no disk, and cost no more when many jobs wait.
    const review = isReviewDue();
    try {
      if (review && !heartbeat(spool, self)) break;
      // The inbox is read first, so that every job which a command names gets admitted.
      const letters = rung || review ? readInbox(spool) : [];
      if (letters.length || review) queue.admit();
      queue.survey();
      for (const { command } of letters) queue.obey(command, Date.now());
      if (!queue.enforce(Date.now()) && !rung && !review) continue;

      queue.dispatch(Date.now());
      queue.save(Date.now());
      for (const { path } of letters) rmSync(path, { force: true });
      if (letters.length || !queue.isIdle) busyAt = performance.now();
      else if (performance.now() - busyAt > IDLE_MS && retire(spool, self)) return;
      if (!rung && isPruneDue()) prune(spool, queue.upstreamIds, Date.now());
    } catch (error) {
      report(error);
      queue.abandon(Date.now());
      // A failed start rings the alarm itself, and must not be tried again at full speed.
      await sleep(queue.pause(Date.now()));
    }
  }
  queue.survey();
  queue.abandon(Date.now());
}

/** Gives a test that holds at first, and then once in each period. */
function every(milliseconds: number): () => boolean {
  let next = 0;
  return () => {
    // Timers may fire a little early.
    if (performance.now() < next - 2) return false;
    next = performance.now() + milliseconds;
    return true;
  };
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
