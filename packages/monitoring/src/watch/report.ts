import type { Connection, Duration, HistoryQuery, JobState, ListedJob } from "@hpc/core";
import { countRanges, countTasks } from "../cluster/arrays.ts";
import { choosePartitions } from "../cluster/choices.ts";
import { summarizeGpus } from "../cluster/gpus.ts";
import { countNodes } from "../cluster/nodes.ts";
import { doubtOfPartition, matchingRows } from "../cluster/select-jobs.ts";
import { selectNodes } from "../cluster/select-nodes.ts";
import type { QueueEntry, Snapshot } from "../cluster/snapshot.ts";
import type { ClusterReport, JobCounts, ReportSection } from "./api.ts";
import { iso } from "./repeat.ts";

export interface ReportPlan {
  include: readonly ReportSection[];
  timeframe: Duration;
  partition: string | undefined;
  user: string | undefined;
  maxJobs: number;
}

/** A report from a snapshot and at most one search of the accounting records. */
export async function makeReport(
  snapshot: Snapshot,
  connection: Connection,
  { include, timeframe, partition, user: given, maxJobs }: ReportPlan,
  now: number,
): Promise<ClusterReport> {
  const has = (section: ReportSection) => include.includes(section);
  const user = given ?? (snapshot.user as string);
  const jobs = matchingRows(snapshot, { allUsers: true, partition });
  const own = matchingRows(snapshot, { user, partition });
  const partitions = partition === undefined ? null : choosePartitions(snapshot, partition);

  const since = new Date(Math.max(0, now - timeframe.milliseconds));
  const query = { since, user: has("jobs") ? undefined : user, brief: true };
  const history = has("jobs") || has("user") ? await endedJobs(connection, query) : { jobs: [] };
  const ended = history.jobs?.filter(
    (job) =>
      (job.finishedAt ?? since) >= since &&
      (!partitions || job.partition?.split(",").some((name) => partitions.has(name))),
  );
  const doubts = [
    "problem" in history && `The jobs that ended are unknown. ${history.problem}`,
    (has("jobs") || has("user")) &&
      doubtOfPartition(snapshot, has("jobs") ? { allUsers: true, partition } : { user, partition }),
  ];

  return {
    at: iso(now),
    scheduler: snapshot.scheduler,
    cluster: snapshot.cluster,
    partition: partition ?? null,
    timeframeSeconds: timeframe.seconds,
    jobs: has("jobs") ? countJobs(jobs, ended) : null,
    resources: has("resources") ? countResources(snapshot, partition) : null,
    user: has("user")
      ? {
          name: user,
          ...countJobs(
            own,
            ended?.filter((job) => job.user === user),
          ),
        }
      : null,
    running: has("running") ? listRunning(jobs, maxJobs) : null,
    warnings: [...snapshot.warnings, ...doubts.flatMap((doubt) => doubt || [])],
  };
}

/** Counts from a part of the records would pass for the whole, so there are none. */
async function endedJobs(
  connection: Connection,
  query: HistoryQuery,
): Promise<{ jobs: ListedJob[] } | { jobs?: undefined; problem: string }> {
  const answer = await connection.history?.(query);
  if (!answer) return { problem: "The scheduler keeps no record of them." };
  if (answer.outcome === "unanswered") return { problem: answer.message };
  return answer.partial === undefined ? { jobs: answer.jobs } : { problem: answer.partial };
}

function countJobs(active: readonly QueueEntry[], ended: readonly ListedJob[] | undefined): JobCounts {
  const present = (state: JobState) => countTasks(active.filter((job) => job.state === state));
  const tasksIn = ({ taskRanges }: ListedJob) => (taskRanges ? countRanges(taskRanges) : 1);
  const past = (...states: JobState[]) =>
    ended?.reduce((sum, job) => sum + (states.includes(job.state) ? tasksIn(job) : 0), 0) ?? null;
  return {
    queued: present("QUEUED"),
    running: present("RUNNING"),
    succeeded: past("SUCCEEDED"),
    failed: past("FAILED", "TIMED_OUT"),
    cancelled: past("CANCELLED"),
  };
}

function countResources(snapshot: Snapshot, partition: string | undefined): ClusterReport["resources"] {
  const isKnown = snapshot.nodes.some((node) => partition === undefined || node.partitions.length);
  const nodes = isKnown ? selectNodes(snapshot, { partition }) : null;
  const { total, used, available } = summarizeGpus(nodes ?? []);
  return { gpus: { total, used, available }, nodes: countNodes(nodes) };
}

function listRunning(jobs: readonly QueueEntry[], maxJobs: number): ClusterReport["running"] {
  const running = jobs
    .filter(({ state }) => state === "RUNNING")
    .sort((a, b) => (b.elapsedSeconds ?? 0) - (a.elapsedSeconds ?? 0));
  return {
    total: running.length,
    jobs: running.slice(0, maxJobs).map((job) => {
      const { schedulerJobId, taskIndex, name, user, partition, elapsedSeconds, resources } = job;
      return { schedulerJobId, taskIndex, name, user, partition, elapsedSeconds, gpus: resources.gpus };
    }),
  };
}
