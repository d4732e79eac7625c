import type { Client } from "@hpc/client";
import { Duration } from "@hpc/core";
import { measureUsage, openCluster, type Snapshot } from "@hpc/monitoring";
import type { SiteOptions } from "@hpc/workflow";
import { isFollowUp, schedulerIdsOf } from "../../model/job-rows.ts";
import type { Details, DetailsRequest, Source } from "../source.ts";
import { departureKeeper, endsAsker } from "./departures.ts";
import { readLog } from "./log.ts";
import { openRuns } from "./runs.ts";
import { taskReader } from "./tasks.ts";
import { usageText } from "./usage.ts";
import { type Scope, workReader } from "./work.ts";

/** From this many nodes and jobs, the whole cluster is asked about half-minutely, where it would be each 10 s. */
const LARGE = 1000;
const LARGE_AGE = Duration.seconds(30);

const NEIGHBOURS_MS = 15_000;
const USAGE_MS = 60_000;

/** The client's jobs and cluster, through the polls that all hpc processes share. */
export function liveSource(client: Client, site: SiteOptions, scope: Scope): Source {
  const cluster = openCluster(client, { onWarning: site.onWarning });
  const runs = openRuns(site);
  const work = workReader(client, runs, scope);
  const [statusOf, usageOf] = [lasting(NEIGHBOURS_MS), lasting(USAGE_MS)];
  const readTasks = taskReader(client);
  let last: Snapshot | undefined;
  let tracked = new Set<string>();
  const withDepartures = departureKeeper(
    endsAsker(client),
    ({ schedulerJobId, name }) => tracked.has(schedulerJobId) || isFollowUp(name ?? ""),
  );

  async function details({ target: { kind, id }, stream, measure }: DetailsRequest): Promise<Details> {
    if (kind === "run") return { log: { missing: "Only a step that has a job has a log." } };
    const key = `${id} ${work.find(id)?.state} ${work.find(id)?.attempt}`;
    const [job] = kind === "job" ? await statusOf(key, () => client.status([id])) : [];
    const listed = last?.jobs.filter((entry) => entry.schedulerJobId === (job?.schedulerJobId ?? id)) ?? [];
    const isArray = job ? job.tasks !== null : listed.length > 1;
    const measured = () =>
      measureUsage(client, { ids: [id] }).then(
        (report) => usageText(report, isArray),
        (error) => `unknown. ${error.message}`,
      );
    const usage = measure ? await usageOf(key, measured) : undefined;
    if (!job)
      return { usage, log: { missing: `Its log can be shown after hpc attach ${id.replace(/_.*/, "")}.` } };

    const running = listed.find(({ state }) => state === "RUNNING")?.taskIndex;
    const tasks = [job.failedTasks[0]?.task, running, 0, 1].filter((task) => typeof task === "number");
    const { dependencies, dependants, failedTasks } = job;
    const log = await readLog(client, id, stream, isArray ? tasks : null);
    return { dependencies, dependants, failedTasks, usage, log };
  }

  return {
    kind: "live",
    async work(all, _, unfolded) {
      const { jobs, runs } = await work.read(all);
      tracked = schedulerIdsOf(jobs, last?.scheduler);
      const arrays = jobs.filter(({ id, tasks }) => tasks && unfolded?.has(id));
      return { jobs, runs, tasks: await readTasks(arrays, last?.jobs ?? []) };
    },
    details,
    async snapshot() {
      const isLarge = last && last.nodes.length + last.jobs.length > LARGE;
      last = await cluster.snapshot(isLarge ? { maxAge: LARGE_AGE } : {});
      return withDepartures(last);
    },
    pin: work.pin,
    async act(action, target) {
      const { id } = target;
      if (target.kind === "run")
        await runs.use(id, (run) => run[action](target.step ? { steps: [target.step] } : {}));
      else if (action === "retry") await client.retry(id);
      else await (target.kind === "job" ? client : cluster).cancel([id]);
    },
    async close() {
      await runs.close();
    },
  };
}

/** Uses an answer again for so long, as long as the key is the same. */
function lasting(milliseconds: number) {
  let kept: { key: string; at: number; value: unknown } | undefined;
  return async <Value>(key: string, ask: () => Promise<Value>): Promise<Value> => {
    if (kept?.key !== key || Date.now() - kept.at > milliseconds)
      kept = { key, value: await ask(), at: Date.now() };
    return kept.value as Value;
  };
}
