import type { Answer, SavedOutput, SurveyScope } from "@hpc/core";
import { explainFailure } from "@hpc/host";
import type { Run } from "./commands.ts";
import { askJobs } from "./oarstat.ts";
import { ACTIVE, ownedBy } from "./selection.ts";
import { FILES } from "./survey.ts";

/** Only administrators can list the queues, so each is learned from one of its jobs. */
const onePerQueue = (condition: string) =>
  `job_id IN (SELECT MAX(job_id) FROM jobs WHERE ${condition} GROUP BY queue_name)`;

const IN_STOPPED_QUEUE = "queue_name IN (SELECT queue_name FROM queues WHERE state = 'notActive')";

/** One oarnodes, and two oarstat. */
export async function capture(
  run: Run,
  { only, user }: SurveyScope = {},
): Promise<Answer<{ files: SavedOutput }>> {
  // Other users' jobs show which queues there are.
  const owner = only === "jobs" ? ownedBy(user) : "";
  const [nodes, jobs, stopped] = await Promise.all([
    only === "jobs" ? null : run("oarnodes", ["--json"]),
    askJobs(run, only === "nodes" ? onePerQueue(ACTIVE) : `(${ACTIVE}${owner})`),
    run("oarstat", ["--json", "--sql", onePerQueue(`${ACTIVE} AND ${IN_STOPPED_QUEUE}`)]),
  ]);
  if (nodes && (nodes.outcome !== "exited" || nodes.exitCode !== 0))
    return { outcome: "unanswered", message: explainFailure("oarnodes", nodes) };
  if (jobs.outcome === "unanswered" && only !== "nodes") return jobs;
  const files = {
    ...(nodes && { [FILES.resources]: nodes.stdout }),
    ...(jobs.outcome === "answered" && { [FILES.jobs]: jobs.output }),
    ...(stopped.outcome === "exited" && stopped.stdout && { [FILES.stoppedQueues]: stopped.stdout }),
  };
  return { outcome: "answered", files };
}
