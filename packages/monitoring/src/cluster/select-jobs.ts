import { SpecError } from "@hpc/core";
import { countTasks, expandTasks, foldArrays } from "./arrays.ts";
import { choose, choosePartitions } from "./choices.ts";
import { partitionsOf } from "./partitions.ts";
import type { QueueEntry, Snapshot } from "./snapshot.ts";
import type { QueueFilter } from "./view.ts";

const STATES = new Map<string, (job: QueueEntry) => boolean>([
  ["queued", (job) => job.state === "QUEUED"],
  ["pending", (job) => job.state === "QUEUED"],
  ["running", (job) => job.state === "RUNNING"],
  ["held", (job) => job.held],
  ["blocked", (job) => job.remedy !== null],
]);

/** The jobs that match, with each array as one row unless `expand` is set. */
export function selectJobs(snapshot: Snapshot, filter: QueueFilter = {}): QueueEntry[] {
  return (filter.expand ? expandTasks : foldArrays)(matchingRows(snapshot, filter));
}

export function matchingRows(snapshot: Snapshot, filter: QueueFilter): QueueEntry[] {
  const { state, partition, name } = filter;
  const user = userOf(filter, snapshot.user);
  const partitions = partition === undefined ? null : choosePartitions(snapshot, partition);
  const states = state === undefined ? null : stateTests(snapshot, state);
  const pattern = name === undefined ? null : [...name];
  return snapshot.jobs.filter(
    (job) =>
      (user === null || job.user === user) &&
      (!partitions || partitionsOf(job).some((each) => partitions.has(each))) &&
      (!states || states.some((test) => test(job))) &&
      (!pattern || (job.name !== null && isLike([...job.name], pattern))),
  );
}

/** A sentence, if the filter's partition leaves out jobs that name none and so may yet run in it. */
export function doubtOfPartition(snapshot: Snapshot, { partition, ...rest }: QueueFilter): string | null {
  if (partition === undefined) return null;
  const count = countTasks(
    matchingRows(snapshot, rest).filter((job) => job.state === "QUEUED" && job.partition === null),
  );
  return count
    ? `Waiting jobs that name no partition (${count}) are left out, though they may run in ${partition}.`
    : null;
}

/** Whose jobs a filter asks for. Null is everyone's. */
export function userOf({ user, allUsers }: QueueFilter, me: string | null): string | null {
  if (user === undefined) return allUsers ? null : me;
  const refuse = (problem: string) => new SpecError(problem, { path: ["user"] });
  if (allUsers) throw refuse("names one user, but all users are asked for too. Leave one of the two out.");
  if (!/^[^\s,-][^\s,]*$/.test(user))
    throw refuse(`${JSON.stringify(user)} is not a user's name. Give one login name.`);
  return user;
}

function stateTests({ jobs }: Snapshot, text: string): ((job: QueueEntry) => boolean)[] {
  const words = jobs.map(({ rawState }) => rawState).filter((word) => !STATES.has(word.toLowerCase()));
  return [...choose("state", text, [...STATES.keys(), ...words])].map(
    (word) => STATES.get(word) ?? ((job) => job.rawState === word),
  );
}

/** `*` and `?` are wild. A regular expression could take exponential time over someone's long name. */
function isLike(text: readonly string[], pattern: readonly string[]): boolean {
  let [at, next, star, resume] = [0, 0, -1, 0];
  while (at < text.length) {
    if (pattern[next] === "*") [star, resume] = [++next, at];
    else if (pattern[next] === "?" || pattern[next] === text[at]) [at, next] = [at + 1, next + 1];
    else if (star >= 0) [at, next] = [++resume, star];
    else return false;
  }
  return pattern.slice(next).every((each) => each === "*");
}
