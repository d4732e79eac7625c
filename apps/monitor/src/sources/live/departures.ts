import type { Client } from "@hpc/client";
import { openSharedAnswers } from "@hpc/client/internal/share";
import { isTerminal, type JobReport } from "@hpc/core";
import type { QueueEntry, Snapshot } from "@hpc/monitoring";
import { groupedBy } from "../../model/order.ts";
import type { Departure, End, Sight } from "../source.ts";

/** Accounting hears late, so an end that is unknown is asked about for this long. */
const ASKING_MS = 120_000;
const KEPT_MS = 3_600_000;
const MAX_KEPT = 500;

/** `isPartial` says that the scheduler may have forgotten some that ended. */
export type AskEnds = (
  jobs: readonly QueueEntry[],
  takenAt: string,
) => Promise<{ ends: End[]; isPartial: boolean }>;

/** Adds to each snapshot the user's jobs that have left the queue since the first, but for those that hpc tracks. */
export function departureKeeper(ask: AskEnds, isTracked: (entry: QueueEntry) => boolean) {
  let last: Sight | undefined;
  return async (snapshot: Snapshot): Promise<Sight> => {
    const { takenAt } = snapshot;
    if (last && last.takenAt === takenAt) return last;
    const ageOf = ({ goneAt }: Departure) => Date.parse(takenAt) - Date.parse(goneAt);
    const present = ownJobs(snapshot);
    const fresh = [...(last ? ownJobs(last).values() : [])].map(
      (entries): Departure => ({ entries, goneAt: takenAt, ends: null }),
    );
    const isKept = (each: Departure) =>
      ageOf(each) < KEPT_MS && !present.has(leadOf(each).schedulerJobId) && !isTracked(leadOf(each));
    const departures = [...(last?.departures ?? []), ...fresh].filter(isKept).slice(-MAX_KEPT);

    const open = departures.filter((each) => !each.ends && ageOf(each) < ASKING_MS);
    const answer = open.length ? await ask(open.map(leadOf), takenAt).catch(() => null) : null;
    const byId = groupedBy(answer?.ends ?? [], (end) => end.schedulerJobId);
    const settled = (each: Departure): Departure => {
      const ends = each.ends ? undefined : byId.get(leadOf(each).schedulerJobId);
      return ends && isWhole(each.entries, ends, answer?.isPartial) ? { ...each, ends } : each;
    };
    last = { ...snapshot, departures: departures.map(settled) };
    return last;
  };
}

/** One question for all the jobs, whose answer serves each monitor that shares the snapshot. */
export function endsAsker(client: Client): AskEnds {
  return async (jobs, takenAt) => {
    const answers = await openSharedAnswers(client);
    const shared = await answers.get("ends 1", Date.now() - Date.parse(takenAt), () =>
      queryEnds(client, jobs),
    );
    const isCovered = jobs.every(({ schedulerJobId }) => shared.asked.includes(schedulerJobId));
    return isCovered ? shared : queryEnds(client, jobs);
  };
}

async function queryEnds(client: Client, jobs: readonly QueueEntry[]) {
  const asked = jobs.map(({ schedulerJobId }) => schedulerJobId);
  const result = await (await client.site()).connection.query(
    jobs.map(({ schedulerJobId, submittedAt }) => ({
      schedulerJobId,
      since: submittedAt ? new Date(submittedAt) : undefined,
    })),
  );
  if (result.outcome === "unanswered") return { asked, ends: [], isPartial: true };
  const byId = groupedBy(result.jobs, (job) => job.schedulerJobId);
  const reports = asked.flatMap((id) => {
    // An array's own record may come beside those of its tasks.
    const all = byId.get(id) ?? [];
    const tasks = all.filter(({ taskIndex }) => taskIndex !== undefined);
    return tasks.length ? tasks : all;
  });
  return { asked, ends: reports.map(endOf), isPartial: result.partial !== undefined };
}

/** Of an array, the tasks that the scheduler still remembers may be the only ones that succeeded. */
function isWhole(entries: readonly QueueEntry[], ends: readonly End[], isPartial = true): boolean {
  const isArray = entries.some(({ tasks, taskIndex }) => tasks || taskIndex !== null);
  const seen = entries.reduce((sum, { tasks }) => sum + (tasks?.total ?? 1), 0);
  const isUnfinished = ends.some(({ state }) => !isTerminal(state));
  const isSuccess = ends.every(({ state }) => state === "SUCCEEDED");
  return !isUnfinished && !(isSuccess && isArray && (isPartial || ends.length < seen));
}

function endOf({ schedulerJobId, state, ...report }: JobReport): End {
  return {
    schedulerJobId,
    state,
    taskIndex: report.taskIndex ?? null,
    cause: report.cause ?? null,
    exitCode: report.exitCode ?? null,
    reason: report.reason ?? null,
    startedAt: report.startedAt?.toJSON() ?? null,
    finishedAt: report.finishedAt?.toJSON() ?? null,
  };
}

function ownJobs({ jobs, user }: Snapshot): Map<string, QueueEntry[]> {
  return groupedBy(
    jobs.filter((job) => job.user === user),
    (job) => job.schedulerJobId,
  );
}

function leadOf({ entries }: Departure): QueueEntry {
  return entries[0] as QueueEntry;
}
