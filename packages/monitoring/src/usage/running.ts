import type { Client } from "@hpc/client";
import {
  type Entry,
  type EntryRequest,
  isTerminal,
  type JobAddress,
  type JobState,
  type MeasuredJob,
  SchedulerError,
  SpecError,
  StoreError,
} from "@hpc/core";
import { findOthers, type JobSite, type NamingOptions, sortIds } from "./naming.ts";

/** A job or task that can be entered. */
export interface RunningJob {
  site: JobSite;
  address: JobAddress;
  /** hpc's id, if it is one of its own. */
  id: string | null;
  gpus: number | null;
  /** Set when the scheduler has been asked already. */
  record?: MeasuredJob;
}

export type Standing =
  ({ outcome: "running" } & RunningJob) | { outcome: "waiting" | "ended"; state: JobState };

const SHOWN = 3;

/** Finds where a job is running. An array stands for its task if only one is running. */
export async function standingOf(client: Client, name: string, options: NamingOptions): Promise<Standing> {
  const { own } = await sortIds(client, [name], options);
  const [location] = own.length ? await client.locate(own) : [];
  if (location) {
    const { job, site, allotments } = location;
    if (isTerminal(job.state)) return { outcome: "ended", state: job.state };
    if (!site) throw new StoreError(job.outage?.message ?? `The folder of ${job.id} cannot be read.`);
    const running = allotments.filter(({ state }) => state === "RUNNING");
    // A packed task that waits for its turn is in a pack that runs.
    const only = job.state === "RUNNING" && theOne(name, running, ({ id }) => id);
    if (!only) return { outcome: "waiting", state: job.state };
    return {
      outcome: "running",
      site,
      address: only.address,
      id: job.tasks ? only.id : job.id,
      gpus: only.resources.gpus,
    };
  }
  const { site, jobs } = await findOthers(client, [name], true);
  const running = jobs.filter(({ state }) => state === "RUNNING");
  const record = theOne(name, running, (job) => job.aliases?.[0] ?? `${job.schedulerJobId}_${job.taskIndex}`);
  if (record) {
    const address = { schedulerJobId: record.schedulerJobId, taskIndex: record.taskIndex };
    return { outcome: "running", site, address, id: null, gpus: record.gpus ?? null, record };
  }
  const { state } = jobs.find((job) => !isTerminal(job.state)) ?? (jobs.at(-1) as MeasuredJob);
  return { outcome: isTerminal(state) ? "ended" : "waiting", state };
}

export function notRunning(name: string, { outcome, state }: Exclude<Standing, { outcome: "running" }>) {
  return new SchedulerError(
    outcome === "ended"
      ? `${name} has ended (${state}). For what it used: hpc usage ${name}`
      : `${name} is not running yet. Try again once it has started.`,
  );
}

export async function entryTo({ site, address }: RunningJob, request: EntryRequest): Promise<Entry> {
  const answer = await site.connection.enter?.(address, request);
  if (answer?.outcome === "answered") return answer;
  throw new SchedulerError(
    answer?.message ??
      `The scheduler ${site.scheduler.name} has no way to run a command inside a job. hpc usage shows what the job uses.`,
  );
}

function theOne<Task>(
  name: string,
  tasks: readonly Task[],
  nameOf: (task: Task) => string,
): Task | undefined {
  if (tasks.length < 2) return tasks[0];
  const some = tasks.slice(0, SHOWN).map(nameOf).join(", ");
  throw new SpecError(`${name} has ${tasks.length} tasks running. Name one, such as ${some}.`);
}
