import { ConfigError, type Delivery, type Notification } from "@hpc/core";
import type { Engine } from "../engine/engine.ts";
import type { Line } from "./channel.ts";
import { KEPT_MS, type Letter, type Letters } from "./letters.ts";

/** The least wait after each failure, in minutes. One more failure than these, and a letter is dropped. */
const PAUSES = [0, 1, 5, 15, 60, 180, 720];
/** A turn at one target starts no message after this long, and so ends well within its lease. */
const TURN_MS = 30_000;
const LEASE_MS = 3 * 60_000;
const LEASE_POLL_MS = 200;
/** Where the service limits the rate, more letters than this are sent as one message. */
const BURST = 3;
const MAX_JOINED = 50;

export interface Round {
  engine: Engine;
  letters: Letters;
  /** Null when only another program knows the URL. Throws a `ConfigError` when this process lacks something. */
  open(reference: string): Promise<Line | null>;
  /** How long a new letter is tried for, before it is left to later rounds. */
  patienceMs: number;
  /** This process has posted a letter, so it waits for its turn when another is sending. */
  hasNews: boolean;
  signal: AbortSignal;
}

/** Sends the letters that are due, to all targets at once. */
export async function deliver(round: Round): Promise<void> {
  const { engine, letters } = round;
  const waiting = await letters.list();
  if (!waiting.length) return;
  const references = new Set<string>();
  for (const letter of waiting) {
    if (engine.world.now() - letter.postedAt > KEPT_MS)
      await drop(round, [letter], "it has waited for a week");
    else references.add(letter.reference);
  }
  await Promise.all([...references].map((reference) => serve(round, reference)));
  await letters.sweep(engine.world.now());
}

async function serve(round: Round, reference: string): Promise<void> {
  const { engine, letters, signal } = round;
  const { world } = engine;
  const line = await round.open(reference).catch((error) => {
    if (!(error instanceof ConfigError)) throw error;
    engine.warn(`A notification is waiting to be sent. ${error.message}`);
  });
  while (line && !signal.aborted) {
    const lease = world.tryLease(letters.leasePath(reference), LEASE_MS);
    if (lease) {
      if (await takeTurn(round, reference, line).finally(() => lease.release())) return;
    } else if (round.hasNews) await world.sleep(LEASE_POLL_MS, signal);
    else return;
  }
}

/** False when its time ran out with letters left. */
async function takeTurn(round: Round, reference: string, line: Line): Promise<boolean> {
  const { engine, letters, signal } = round;
  const began = engine.world.now();
  const queue = (await letters.list()).filter((letter) => letter.reference === reference);
  // A pause is the target's, so new letters wait behind the one that failed.
  if (queue.some(({ notBefore }) => notBefore > began)) return true;
  while (queue.length && !signal.aborted) {
    if (engine.world.now() - began > TURN_MS) return false;
    const batch = queue.splice(0, line.isPaced && queue.length > BURST ? MAX_JOINED : 1);
    const patienceMs = batch[0]?.failures ? 0 : round.patienceMs;
    const delivery = await line.send(joined(batch), { signal, patienceMs });
    if (delivery.outcome === "delivered") await Promise.all(batch.map(letters.finish));
    else if (!delivery.temporary) await drop(round, batch, delivery.message);
    else return postpone(round, batch, delivery).then(() => true);
  }
  return true;
}

async function postpone(round: Round, batch: Letter[], failure: Delivery & { outcome: "failed" }) {
  const { engine, letters } = round;
  for (const letter of batch) {
    const minutes = PAUSES[letter.failures];
    if (minutes === undefined) {
      await drop(round, [letter], failure.message);
      continue;
    }
    const notBefore = engine.world.now() + 1000 * Math.max(minutes * 60, failure.retryAfterSeconds ?? 0);
    await letters.save({ ...letter, failures: letter.failures + 1, notBefore });
    engine.warn(`A notification was not delivered: ${failure.message}. Later hpc commands try again.`);
  }
}

async function drop({ engine, letters }: Round, batch: Letter[], why: string): Promise<void> {
  await Promise.all(batch.map(letters.finish));
  engine.warn(`The notification ${JSON.stringify(joined(batch).title)} is given up: ${why}.`);
}

function joined(batch: Letter[]): Notification {
  const all = batch.map(({ notification }) => notification);
  if (all.length === 1) return all[0] as Notification;
  return {
    event: "digest",
    title: `${all.length} jobs or runs ended`,
    sections: [{ table: { columns: ["What happened"], rows: all.map(({ title }) => [title]) } }],
    data: all,
  };
}
