import type { Client, JobStatus, Site } from "@hpc/client";
import { type JobReport, NotFoundError } from "@hpc/core";
import { parseRanges } from "./cluster/arrays.ts";
import { titleOf } from "./site.ts";
import { groupBy } from "./totals.ts";

/** `7_3`, `7.3`, `7[3]`, `7[3].server`, `7.2-6:2` and `7_[3-9,12]`. */
const TASKS = /^(.+?)(?:[_.](\d+(?:-\d+(?::\d+)?)?)|_?\[(\d+(?:[-:,]\d+)*)\](?:\..*)?)$/;
/** How `hpc queue` writes tasks, whatever the scheduler. */
const OUR_TASKS = /^(.+)_(?:\d+|\[[\d,:-]+\])$/;

/** Some tasks of an array. */
interface NamedTasks {
  arrayId: string;
  /** Set when one task is named. */
  only: number | null;
  has(taskIndex: number | null | undefined): boolean;
}

/** Null for an id that is not written like that of tasks. */
export function parseTasks(id: string): NamedTasks | null {
  const [, arrayId, bare, text = bare ?? ""] = TASKS.exec(id) ?? [];
  if (!arrayId) return null;
  const ranges = parseRanges(text);
  return {
    arrayId,
    only: /^\d+$/.test(text) ? Number(text) : null,
    has: (at) =>
      typeof at === "number" &&
      ranges.some(({ first, last, step }) => at >= first && at <= last && (at - first) % step === 0),
  };
}

/** A scheduler may not know our spelling of tasks, so it is asked about their array. `7_3` may be its own id too. */
export function idsToAsk(id: string): string[] {
  const [, arrayId] = OUR_TASKS.exec(id) ?? [];
  return !arrayId ? [id] : /^\d+_\d+$/.test(id) ? [id, arrayId] : [arrayId];
}

/** The spellings of a job's id: as it is, and for `7.server` or `7[].server` the number alone. */
export function spellingsOf(id: string): string[] {
  return [...new Set([id, ...(/^\d+(?=(?:\[\])?(?:\.\D|$))/.exec(id) ?? [])])];
}

/** A scheduler's jobs, by each of their names. */
export function indexJobs<Job extends JobReport>(jobs: readonly Job[]): Map<string, Job[]> {
  return groupBy(jobs, ({ schedulerJobId, aliases = [] }) => [
    ...new Set([...spellingsOf(schedulerJobId), ...aliases]),
  ]);
}

/** An id names a whole job, or some of its tasks. */
export function jobsNamed<Job extends JobReport>(id: string, byId: ReadonlyMap<string, Job[]>): Job[] {
  const tasks = byId.has(id) ? null : parseTasks(id);
  return byId.get(tasks?.arrayId ?? id)?.filter(({ taskIndex }) => tasks?.has(taskIndex) ?? true) ?? [];
}

/** The store's job that goes by this name, if there is just one. */
export async function findOwnJob(client: Client, name: string): Promise<JobStatus | null> {
  try {
    return (await client.get(name)).status();
  } catch (error) {
    if (error instanceof NotFoundError) return null;
    throw error;
  }
}

/** Whether a name is hpc's own for the job, and not the scheduler's. */
export function isOwnName(name: string, job: JobStatus): boolean {
  return job.id.startsWith(name.replace(/\.\d+$/, "").toLowerCase());
}

export function livesAt(job: JobStatus, { scheduler, host }: Pick<Site, "scheduler" | "host">): boolean {
  return job.scheduler === scheduler.name && job.host === host.alias;
}

/** For what looks like one of hpc's ids, throws what the store has to say, such as that it fits two jobs. */
export async function refuseOwnNames(client: Client, names: readonly string[]): Promise<void> {
  for (const name of names) if (/^[a-z][a-z\d]*(\.\d+)?$/.test(name)) await client.get(name);
}

export function unknownJobs(
  site: Pick<Site, "scheduler" | "host">,
  names: readonly string[],
  doubt?: string,
) {
  const list = names.map((name) => JSON.stringify(name)).join(" or ");
  return new NotFoundError(
    `Neither hpc nor ${titleOf(site)} knows a job ${list}. ${doubt ?? "See hpc list --all and hpc queue."}`,
  );
}
