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

interface PollIndex {
  asked: Set<string>;
  byId: Map<string, Sighting[]>;
  byToken: Map<string, Sighting[]>;
  answers: WeakMap<Batch, BatchAnswer>;
}

const indexes = new WeakMap<Poll, PollIndex>();

export function answerFor(poll: Poll | null, record: JobRecord, batch: Batch): BatchAnswer | null {
  if (!poll || poll.failure !== undefined) return null;
  const { answers } = indexOf(poll);
  if (!answers.has(batch)) answers.set(batch, pickAnswer(poll, record, batch));
  return answers.get(batch) as BatchAnswer;
}

function pickAnswer(poll: Poll, record: JobRecord, batch: Batch): BatchAnswer {
  const index = indexOf(poll);
  const asked = index.asked.has(questionKey(batch));
  // An answer from before the submission can only be about an earlier job with the same id.
  const namesakes = asked || record.attached ? index.byId.get(batch.schedulerJobId ?? "") : undefined;
  const byId = (namesakes ?? []).filter((each) => isOurs(each, record, batch));
  const all = index.byToken.get(batch.token) ?? byId;
  const byIndex = new Map<number | undefined, Sighting>();
  for (const list of [byId, all]) for (const each of list) byIndex.set(each.taskIndex, each);
  return {
    askedAt: poll.askedAt,
    asked,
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

function indexOf(poll: Poll): PollIndex {
  const known = indexes.get(poll);
  if (known) return known;
  const index: PollIndex = {
    asked: new Set(poll.asked),
    byId: new Map(),
    byToken: new Map(),
    answers: new WeakMap(),
  };
  const add = (lists: Map<string, Sighting[]>, key: string, sighting: Sighting) =>
    lists.get(key)?.push(sighting) ?? lists.set(key, [sighting]);
  for (const sighting of poll.sightings) {
    add(index.byId, sighting.schedulerJobId, sighting);
    if (sighting.token) add(index.byToken, sighting.token, sighting);
  }
  indexes.set(poll, index);
  return index;
}

export function covers(poll: Poll, keys: Iterable<string>): boolean {
  const { asked } = indexOf(poll);
  return [...keys].every((key) => asked.has(key));
}
