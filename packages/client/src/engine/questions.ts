import type { JobQuery } from "@hpc/core";
import type { Folder } from "../folder/folder.ts";
import type { Batch } from "../folder/progress.ts";
import type { JobRecord } from "../folder/record.ts";
import { batchesWith, isOpen, isSending } from "./batches.ts";
import type { World } from "./engine.ts";
import type { Poll } from "./poll.ts";
import type { Sighting } from "./sighting.ts";

/** How far our clock and the scheduler's may differ. */
const SKEW_MS = 10 * 60_000;

/** What to ask the scheduler about these folders, by `questionKey`. */
export function questionsOf(world: World, folders: readonly Folder[]): Map<string, JobQuery> {
  const questions = new Map<string, JobQuery>();
  for (const { record, progress } of folders) {
    for (const batch of [
      ...batchesWith(progress, isOpen),
      ...progress.batches.filter((each) => each.stray),
    ]) {
      // Its absence would mean nothing while it is on its way.
      if (batch.schedulerJobId === undefined && isSending(world, batch.sender)) continue;
      questions.set(questionKey(batch), questionOf(record, batch));
    }
  }
  return questions;
}

export function questionOf(record: JobRecord, { schedulerJobId, token, createdAt }: Batch): JobQuery {
  return { schedulerJobId, token: record.attached ? undefined : token, since: new Date(createdAt - SKEW_MS) };
}

/**
 * An answer proves a batch absent only if it was asked under this key, which it cannot have been before the
 * batch was accepted or fell into doubt. No clocks are compared.
 */
export function questionKey(batch: Batch): string {
  return `${batch.token} ${batch.schedulerJobId ?? "?"}`;
}

/** What an answer says of one batch. */
export interface BatchAnswer {
  askedAt: number;
  /** The batch was asked about, so a slot with no sighting is unknown to the scheduler. */
  asked: boolean;
  partial: boolean;
  all: Sighting[];
  of(slot: number): Sighting | undefined;
}

const indexes = new WeakMap<Poll, { asked: Set<string>; sightings: Map<string, Sighting[]> }>();

export function answerFor(poll: Poll | null, record: JobRecord, batch: Batch): BatchAnswer | null {
  if (!poll || poll.failure !== undefined) return null;
  const { asked, sightings } = indexOf(poll);
  const byId = (sightings.get(`id ${batch.schedulerJobId}`) ?? []).filter((each) =>
    isOurs(each, record, batch),
  );
  const all = sightings.get(`token ${batch.token}`) ?? byId;
  const byIndex = new Map([...byId, ...all].map((each) => [each.taskIndex, each]));
  return {
    askedAt: poll.askedAt,
    asked: asked.has(questionKey(batch)),
    partial: poll.partial !== undefined,
    all,
    of(slot) {
      if (batch.firstIndex === null) return byIndex.get(undefined);
      return byIndex.get(batch.firstIndex + slot) ?? byIndex.get(undefined);
    },
  };
}

/** Schedulers reuse ids, so an id alone does not make a job ours. */
function isOurs(sighting: Sighting, record: JobRecord, batch: Batch): boolean {
  const { token, submittedAt = batch.createdAt, name } = sighting;
  if (submittedAt < batch.createdAt - SKEW_MS) return false;
  if (!record.attached) return token === undefined;
  // Only a requeue moves the submit time.
  return (
    Math.abs(submittedAt - batch.createdAt) < 2000 ||
    ((name ?? record.name) === record.name && sighting.restarts !== 0)
  );
}

function indexOf(poll: Poll) {
  const known = indexes.get(poll);
  if (known) return known;
  const sightings = new Map<string, Sighting[]>();
  for (const sighting of poll.sightings) {
    for (const key of [
      `id ${sighting.schedulerJobId}`,
      ...(sighting.token ? [`token ${sighting.token}`] : []),
    ]) {
      const list = sightings.get(key) ?? [];
      if (list.push(sighting) === 1) sightings.set(key, list);
    }
  }
  const index = { asked: new Set(poll.asked), sightings };
  indexes.set(poll, index);
  return index;
}

export function covers(poll: Poll, keys: Iterable<string>): boolean {
  const { asked } = indexOf(poll);
  return [...keys].every((key) => asked.has(key));
}
