import { randomBytes } from "node:crypto";
import { isTerminal, type JobAddress } from "@hpc/core";
import { parseArray } from "@hpc/core/script";
import { type Attempt, type Batch, current, type Progress, type Sender } from "../folder/progress.ts";
import type { World } from "./engine.ts";

/** Longer than a submit command may take. */
const SENDING_MS = 5 * 60_000;

/** A task whose current attempt a batch carries. */
export interface Passenger {
  index: number;
  /** Which of the batch's scheduler tasks runs it, from 0. */
  slot: number;
  attempt: Attempt;
}

const decoded = new WeakMap<Batch, number[]>();

export function indicesOf(batch: Batch): number[] {
  if (!decoded.has(batch)) decoded.set(batch, parseArray(batch.tasks).ids);
  return decoded.get(batch) as number[];
}

export function passengers(progress: Progress, batch: Batch, keep = isLive): Passenger[] {
  const found: Passenger[] = [];
  const slots = batch.slots === undefined ? undefined : parseArray(batch.slots).ids;
  indicesOf(batch).forEach((index, position) => {
    const attempt = current(progress.tasks[index]);
    if (attempt.batch !== batch.token || !keep(attempt)) return;
    found.push({ index, slot: slots?.[position] ?? Math.floor(position / batch.pack), attempt });
  });
  return found;
}

/** The batches that carry an attempt which passes `keep`. */
export function batchesWith(progress: Progress, keep = isLive): Batch[] {
  const tokens = new Set<string | undefined>();
  for (const task of progress.tasks) if (keep(current(task))) tokens.add(current(task).batch);
  return progress.batches.filter((batch) => tokens.has(batch.token));
}

export function isLive(attempt: Attempt): boolean {
  return !isTerminal(attempt.state);
}

/** A lost attempt is still looked for. */
export function isOpen(attempt: Attempt): boolean {
  return attempt.state === "LOST" || isLive(attempt);
}

/** It has not been handed to the scheduler. */
export function isWaitingHere(attempt: Attempt): boolean {
  return attempt.batch === undefined && isLive(attempt);
}

export function addressOf(batch: Batch, slot: number): JobAddress {
  const schedulerJobId = batch.schedulerJobId as string;
  return batch.firstIndex === null
    ? { schedulerJobId }
    : { schedulerJobId, taskIndex: batch.firstIndex + slot };
}

/** The random part matters: a job with a key has the same id in every home, and again after a clean-up. */
export function newToken(jobId: string, sequence: number): string {
  return `${jobId}-${sequence}-${randomBytes(3).toString("hex")}`;
}

export function newSender(world: World): Sender {
  return { id: Math.random().toString(36).slice(2), owner: world.self(), until: world.now() + SENDING_MS };
}

export function isSending(world: World, sender: Sender | undefined): boolean {
  if (!sender || forsaken.get(world)?.has(sender.id)) return false;
  return world.now() < sender.until && !world.isGone(sender.owner);
}

const forsaken = new WeakMap<World, Set<string>>();

/** Gives up a claim whose outcome this process could not save, so that it need not wait for its own claim to lapse. */
export function forsake(world: World, sender: Sender | undefined): void {
  if (sender) forsaken.set(world, (forsaken.get(world) ?? new Set()).add(sender.id));
}
