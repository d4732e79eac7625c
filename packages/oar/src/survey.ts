import type { Answer, ListedJob, PartitionInfo, SavedOutput, Survey } from "@hpc/core";
import { foldWaiting, listedJobs } from "./jobs.ts";
import { describeNodes, groupByHost } from "./nodes.ts";
import { readResources } from "./oarnodes.ts";
import { type Listing, parseListing, parseObject } from "./oarstat.ts";
import type { OarOptions } from "./options.ts";
import { hasEnded } from "./states.ts";
import { parseTable } from "./table.ts";

/** hpc saves the first three. Other tools save the last two. */
export const FILES = {
  resources: "oarnodes_J.txt",
  jobs: "oarstat_f_J.txt",
  stoppedQueues: "oarstat_stopped_queues_J.txt",
  resourcesAsYaml: "oarnodes_Y.txt",
  jobsAsTable: "oarstat.txt",
} as const;

/** The queues that OAR comes with. */
const STOCK_QUEUES = new Map<string, Partial<PartitionInfo>>([
  ["default", { isDefault: true }],
  ["besteffort", { preemptible: true }],
  ["admin", { restricted: true }],
]);

export function readSurvey(files: SavedOutput, options: OarOptions = {}): Answer<Survey> {
  const nodesText = files[FILES.resources] ?? files[FILES.resourcesAsYaml];
  const listing = readJobs(files);
  if (nodesText === undefined && !listing) {
    const message = `There is no output of oarnodes or oarstat, such as ${FILES.resources} or ${FILES.jobs}.`;
    return { outcome: "unanswered", message };
  }
  if (listing?.outcome === "unanswered") return listing;
  const table = nodesText === undefined ? { resources: [] } : readResources(nodesText);
  if (!table) return { outcome: "unanswered", message: "oarnodes's output is empty, cut off or garbled." };

  const hosts = groupByHost(table.resources);
  const records = listing?.records.filter((record) => !hasEnded(record)) ?? [];
  const stopped = readQueueNames(files[FILES.stoppedQueues] ?? "");
  const queues = new Set(["default", ...records.flatMap(({ queue }) => queue || []), ...stopped]);
  const warnings = [table.warning, listing?.partial].filter((warning) => warning !== undefined);
  return {
    outcome: "answered",
    nodes: describeNodes(hosts, [...queues], options),
    partitions: [...queues].map((name) => ({
      name,
      available: !stopped.has(name),
      rawState: stopped.has(name) ? "notActive" : "Active",
      ...STOCK_QUEUES.get(name),
    })),
    jobs: foldWaiting(listedJobs(records, options, hosts)).map((job) => explainStop(job, stopped)),
    ...(warnings.length > 0 && { warnings }),
  };
}

function readJobs({ [FILES.jobs]: json, [FILES.jobsAsTable]: table }: SavedOutput): Listing | null {
  if (json !== undefined) return parseListing(json);
  return table === undefined ? null : parseTable(table);
}

function readQueueNames(json: string): Set<string> {
  return new Set(Object.values(parseObject(json)).flatMap((job) => (job?.queue ? String(job.queue) : [])));
}

function explainStop(job: ListedJob, stopped: ReadonlySet<string>): ListedJob {
  const isStuck = job.rawState === "Waiting" && stopped.has(job.partition ?? "");
  return isStuck ? { ...job, reason: "An administrator has stopped its queue." } : job;
}
