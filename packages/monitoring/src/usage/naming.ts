import type { Client, JobLocation } from "@hpc/client";
import { type HistoryQuery, type MeasuredJob, NotFoundError, SchedulerError } from "@hpc/core";

export type Place = NonNullable<JobLocation["site"]>;

export interface NamingOptions {
  /** A scheduler's id means the job on the client's own cluster, even if one of hpc's jobs elsewhere has it too. */
  onlyHere?: boolean;
}

/** Tells hpc's own jobs from the ids that only the scheduler can know. */
export async function sortIds(client: Client, ids: readonly string[], { onlyHere }: NamingOptions) {
  const [own, others] = [new Set<string>(), new Set<string>()];
  for (const id of ids) {
    const job = await client.get(id).then(
      (handle) => handle.status(),
      (error) => (error?.code === "NOT_FOUND" ? null : Promise.reject(error)),
    );
    const site = job && onlyHere && !job.id.startsWith(id.replace(/\.\d+$/, "")) && (await client.site());
    const isElsewhere = site && (site.scheduler.name !== job.scheduler || site.host.alias !== job.host);
    if (job && !isElsewhere) own.add(job.id);
    else others.add(id);
  }
  return { own: [...own], others: [...others] };
}

/** Jobs by the scheduler's ids. Throws a `NotFoundError` unless each id names one. */
export async function findOthers(client: Client, ids: readonly string[], brief = false) {
  const place = await client.site();
  try {
    return { place, ...(await findAll(place, ids, brief)) };
  } catch (error) {
    // What looks like one of hpc's ids was meant as one, and the client can say what is wrong with it.
    for (const id of ids.filter((each) => /^[a-z][a-z\d]*(\.\d+)?$/.test(each))) await client.get(id);
    throw error;
  }
}

export async function askHistory(place: Place, query: HistoryQuery) {
  const answer = await place.connection.history?.(query);
  if (answer?.outcome === "answered") return answer;
  const message = answer
    ? `${titleOf(place)} did not answer. ${answer.message}`
    : `The scheduler ${place.scheduler.name} cannot say what its jobs use.`;
  return { outcome: "unanswered", message, isLacking: !answer } as const;
}

export function titleOf({ scheduler, host }: Place): string {
  return host.alias === null ? scheduler.title : `${scheduler.title} on ${host.alias}`;
}

async function findAll(place: Place, ids: readonly string[], brief: boolean) {
  const answer = await requireHistory(place, { ids, brief });
  const spellings = new Set(answer.jobs.flatMap(spellingsOf));
  // Only the scheduler knows all its spellings, so an id that seems to be missing is asked about alone.
  for (const id of ids.filter((each) => !spellings.has(each))) {
    const { jobs } = ids.length === 1 ? answer : await requireHistory(place, { ids: [id], brief });
    if (jobs.length) continue;
    const unknown = `Neither hpc nor ${titleOf(place)} knows a job ${JSON.stringify(id)}.`;
    throw new NotFoundError(`${unknown} ${answer.partial ?? "See hpc list --all and hpc queue."}`);
  }
  return answer;
}

async function requireHistory(place: Place, query: HistoryQuery) {
  const answer = await askHistory(place, query);
  if (answer.outcome === "answered") return answer;
  throw new SchedulerError(answer.message);
}

function spellingsOf({ schedulerJobId, taskIndex, aliases = [] }: MeasuredJob): string[] {
  const stems = [schedulerJobId, ...(/^\d+/.exec(schedulerJobId) ?? [])];
  const tasks = taskIndex === undefined ? [] : [`_${taskIndex}`, `.${taskIndex}`, `[${taskIndex}]`];
  return [...aliases, ...stems.flatMap((stem) => ["", ...tasks].map((task) => stem + task))];
}
